"""What is lit, counted, ticked and downloaded is one selection, whatever gestures led to it."""

import random
import re
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import mixfad
from mixfad.preparing.subsets import read_rows
from mixfad.workspace.workspace import Workspace
from tests.browser.harness import choose_level, lasso, open_tab, wait_for_lit, wait_for_plot
from tests.planted import GRID_ONLY
from tests.workspace.finished import OWNER

KEPT = set(range(0, 48, 5))


@pytest.fixture(scope="module")
def lattice():
    """Two clouds of 24 objects near whole numbers, so that no lasso's edge passes close to one."""
    u, v = np.mgrid[:4, :6].reshape(2, -1)
    places = np.column_stack([np.r_[u, u + 14], np.r_[v, v]])
    places = places + np.random.default_rng(0).uniform(-0.1, 0.1, places.shape)
    frame = pd.DataFrame(places, columns=["u", "v"]).assign(name=[f"s{i:02d}" for i in range(48)])
    return mixfad.analyse(frame, groups=2, factors=0, effort="quick", **GRID_ONLY)


@dataclass
class Reader:
    """Makes gestures in a page, and works out from them alone what should be selected."""

    page: object
    analysis: object
    rng: random.Random
    level: object = "kinds"
    chips: set = field(default_factory=set)
    region: set | None = None
    is_kept: bool = False
    text: str = ""
    ticks: set = field(default_factory=set)

    @property
    def listed(self):
        parts = self.analysis.solution().grouping(self.level).indices
        return [
            row
            for row in range(48)
            if (not self.chips or parts[row] in self.chips)
            and (self.region is None or row in self.region)
            and self.text in f"s{row:02d}"
        ]

    @property
    def selected(self):
        narrowed = self.chips or self.region is not None or self.text
        return sorted(self.ticks) or (self.listed if narrowed else None)

    def chip(self):
        index = self.rng.randrange(2)
        self.page.locator("div.legend [aria-pressed]").nth(index).click()
        self.chips, self.ticks = self.chips ^ {index}, set()

    def lasso(self, key=None):
        left, right = self.rng.choice([(0.5, 2.5), (1.5, 15.5), (14.5, 16.5)])
        low, high = self.rng.choice([(0.5, 2.5), (1.5, 4.5)])
        lasso(self.page, [(left, low), (right, low), (right, high), (left, high)], key)
        u, v = self.analysis.prepared.values.T
        inside = set(np.flatnonzero((left < u) & (u < right) & (low < v) & (v < high)).tolist())
        if key and self.region is not None and not self.is_kept:
            inside = self.region | inside if key == "Shift" else self.region - inside
        self.region, self.is_kept, self.ticks = inside, False, set()

    def shift_lasso(self):
        self.lasso("Shift")

    def alt_lasso(self):
        self.lasso("Alt")

    def search(self):
        self.text = self.rng.choice([x for x in ("", "1", "2", "s3") if x != self.text])
        self.page.get_by_role("textbox", name="Search by name").fill(self.text.upper())
        self.ticks = set()

    def tick(self):
        if first := self.listed[:4]:
            row = self.rng.choice(first)
            self.page.locator(f'.ag-row[row-id="{row}"] input').click()
            self.ticks ^= {row}

    def show_kept(self):
        self.page.get_by_role("button", name="Fifths").click()
        self.chips, self.region, self.is_kept, self.text, self.ticks = set(), KEPT, True, "", set()

    def clear(self):
        if self.selected is not None:
            self.page.get_by_role("button", name=re.compile(r"Clear \d+ selected")).click()
            self.chips, self.region, self.text, self.ticks = set(), None, "", set()

    def change_level(self):
        self.level = 2 if self.level == "kinds" else "kinds"
        choose_level(self.page, 2, str(self.level).capitalize())
        self.chips, self.ticks = set(), set()

    def leave_and_return(self):
        open_tab(self.page, "Classify")
        open_tab(self.page, "Groups")

    def check(self, held):
        page, listed, selected = self.page, self.listed, self.selected
        count = "48 objects" if len(listed) == 48 else f"{len(listed)} of 48 objects"
        count += f", {len(self.ticks)} ticked" if self.ticks else ""
        expect(page.locator('[data-panel="count"]')).to_have_text(count)
        for place, row in enumerate(listed[:4]):
            line = page.locator(f'.ag-row[row-index="{place}"][row-id="{row}"]').first
            expect(line).to_have_attribute("aria-selected", str(row in self.ticks).lower())
        wait_for_lit(page, "scatter_2d", selected)
        cleared = [] if selected is None else [f"Clear {len(selected)} selected"]
        expect(page.locator(".chip-selected")).to_have_text(cleared)
        expect(page.locator("[data-dash-is-loading]")).to_have_count(0)
        link = page.get_by_role("region", name="The selection").get_by_role("link")
        if selected:
            ticket = dict(parse_qsl(urlsplit(link.get_attribute("href")).query))["rows"]
            assert np.flatnonzero(read_rows(held(ticket), 48)).tolist() == selected
        else:
            expect(link).to_be_hidden()


GESTURES = (
    *("chip", "lasso", "shift_lasso", "alt_lasso", "search", "tick", "tick"),
    *("show_kept", "clear", "change_level", "leave_and_return"),
)
ONCE_WRONG = (
    *("chip", "lasso", "change_level", "shift_lasso", "show_kept", "lasso", "clear"),
    *("tick", "search", "tick", "leave_and_return", "change_level"),
)


def test_any_gestures_leave_one_selection(page, server, open_run, lattice):
    run_id, workspace = open_run(lattice, "?tab=groups"), Workspace(server.workspace)
    rows = ",".join(str(row + 1) for row in sorted(KEPT))
    workspace.selections.keep(workspace.get(run_id), OWNER, "Fifths", rows)
    page.reload()
    rng = random.Random(0)
    reader, made = Reader(page, lattice, rng), []
    for gesture in (*ONCE_WRONG, *rng.sample(GESTURES, len(GESTURES)), "clear", "lasso"):
        made.append(gesture)
        getattr(reader, gesture)()
        try:
            reader.check(lambda ticket: workspace.selections.held(run_id, ticket))
        except Exception as error:
            error.add_note(f"After {', '.join(made)}")
            raise
    wait_for_lit(page, "scatter_3d", reader.selected)
    wait_for_plot(page, "scatter_2d", "plot.layout.shapes.at(-1).type === 'path'")
    with page.expect_download() as started:
        page.get_by_role("region", name="The selection").get_by_role("link").click()
    assert (pd.read_csv(started.value.path())["row"] - 1).tolist() == reader.selected
