"""Writes version_1/, which only commit 20d5e8a may do. The catalogues are simulated, but for BATSE.

From the repository's root, with that commit checked out in RELEASE:

    PYTHONPATH=RELEASE:. python -P -m tests.released.make_version_1
"""

import io
import json
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.table import Table
from playwright.sync_api import expect, sync_playwright

import mixfad
from tests.browser.harness import choose, launch, upload, wait_for_result
from tests.released.hosting import finished, serving
from tests.released.opening import KEPT, contents, plain

INPUTS = KEPT / "inputs"
GRID = {"groups": "1-3", "factors": "0,1,full", "effort": "quick"}
NAMES = {"1": "Dwarfs <b> & co", "2": "Géantes", "3": "=far"}


def clumps(n, p, seed):
    """Three groups with one factor each, of which two overlap."""
    rng = np.random.default_rng(seed)
    group = rng.integers(3, size=n)
    means = np.outer([0, 1.3, 5], np.resize([1, -1, 0.8], p))
    loadings = np.array([np.resize(row, p) for row in ([1, 0.8], [-0.9, 0.2, 1], [0.6])])
    noise = 0.35 * rng.normal(size=(n, p))
    return means[group] + loadings[group] * rng.normal(size=(n, 1)) + noise


def objects(seed, n=130):
    frame = pd.DataFrame(clumps(n, 5, seed).round(4), columns=list("uvwxy"))
    frame.insert(0, "name", [f"{41200 + i:06d}" for i in range(n)])
    return frame


def with_gaps(seed):
    frame, rng = objects(seed), np.random.default_rng(seed)
    frame[list("uvwxy")] = frame[list("uvwxy")].mask(rng.random((len(frame), 5)) < 0.08)
    frame.loc[3, list("uvwxy")] = np.nan
    frame.loc[5, "u"], frame.loc[6, "v"] = -999, np.inf
    return frame


def with_errors(seed):
    frame, rng = objects(seed), np.random.default_rng(seed)
    frame["u"] = (10 ** (frame["u"] / 2)).round(5)
    frame["u_err"] = (frame["u"] * rng.uniform(0.05, 0.3, len(frame))).round(5)
    for name in ("e_v", "w_error", "dx"):
        frame[name] = rng.uniform(0.05, 0.3, len(frame)).round(3)
    frame.loc[4, "e_v"] = np.nan
    return frame


def with_tails(seed):
    frame = objects(seed)
    frame.loc[::11, list("uvwxy")] += np.random.default_rng(seed).normal(0, 2.5, (12, 5)).round(3)
    return frame


def awkward(seed, n=150):
    """Has a row for each reason to leave one out, and float32 values at the ends of a range."""
    x, rng = clumps(n, 6, seed), np.random.default_rng(seed)
    frame = pd.DataFrame({"tag": [f"J{i:04d}+{i % 7}" for i in range(n)]})
    frame["flux"] = (10 ** (x[:, 0] / 2)).astype("float32")
    frame["dflux"] = (frame["flux"] * rng.uniform(0.05, 0.2, n)).astype("float32")
    frame["B-V"], frame["line width"], frame["mass"] = x[:, 1], x[:, 2] + 9, 10 ** (x[:, 3] / 3)
    frame["lag"], frame["tilt"] = x[:, 4].astype("float32"), x[:, 5]
    frame["depth"] = rng.uniform(0.11, 0.69, n).astype("float32")
    frame["signal"], frame["signal_err"], frame["constant"] = rng.uniform(5, 9, n), 1.0, 2.5
    faults = [("mass", np.nan), ("mass", np.inf), ("lag", -999), ("lag", 99.9), ("mass", -1)]
    faults += [("depth", value) for value in (0.05, 0.9, np.nan, 0.1, 0.7)]
    faults += [("dflux", 1e4), ("dflux", np.nan), ("signal", np.nan), ("signal", 2), ("mass", 1e7)]
    for row, (name, value) in enumerate(faults):
        frame.loc[2 * row + 1, name] = frame[name].dtype.type(value)
    return frame


def bursts(seed, n=140):
    x, rng = clumps(n, 9, seed), np.random.default_rng(seed)
    names = ["t50", "t90", *(f"fluence_{i}" for i in "1234"), "flux_64", "flux_256", "flux_1024"]
    frame = pd.DataFrame({"trigger_num": 100 + 3 * np.arange(n)})
    for name, column, centre in zip(names, x.T, [0, 1.5, -7, -7, -6, -6, 0, 0, 0], strict=True):
        frame[name] = 10 ** (centre + column / 3)
        frame[f"{name}_error"] = frame[name] * rng.uniform(0.05, 0.4, n)
    frame.loc[2, "fluence_4"], frame.loc[7, "t90_error"] = 0, frame.loc[7, "t90"]
    return frame.map(lambda value: float(f"{value:.5g}")).astype({"trigger_num": int})


def survey(seed, n=130):
    """The default columns include a serial number, a position, an error and a mass twice."""
    x, rng = clumps(n, 4, seed), np.random.default_rng(seed)
    mass = 10 ** (x[:, 0] / 2)
    return pd.DataFrame(
        {
            "name": [f"PL-{i:03d}" for i in range(n)],
            "entry": rng.permutation(n) + 1000,
            "alpha2000": rng.uniform(0, 360, n).round(4),
            "mass_jup": mass.round(2),
            "mass_earth": (317.83 * mass * rng.normal(1, 0.01, n)).round(1),
            "radius": (9 + x[:, 1]).round(3),
            "radius_plus": rng.uniform(0.05, 0.3, n).round(3),
            "metallicity": (x[:, 2] / 10).round(3),
            "period": [f"{value:.2f} ± 0.05" for value in 20 + x[:, 3]],
        }
    )


PREPARING = {
    "derived": {"hue": '-"B-V" + 0.5', "ratio": '-(tilt - 2e1) / ("line width" * (1 + 1))'},
    "columns": ["flux", "hue", "line width", "mass", "lag", "ratio", "constant"],
    "log10": ["flux", "mass"],
    "identifier": "tag",
    "error_columns": {"flux": "dflux"},
    "missing_values": [-999, 99.9],
    "sigma_cuts": {"flux": 2, "signal": 3},
    "ranges": {"depth": (0.1, 0.7), "mass": (None, 1e6)},
    "factors": "1,2",
    "per_group_factors": True,
}
ERRORS = {"errors": "model", "columns": list("uvwxy"), "error_columns": {"x": "dx"}}
SAMPLES = {
    "plain": (objects, {}),
    "gaps": (with_gaps, {"missing": "model", "missing_values": [-999]}),
    "errors": (with_errors, ERRORS),
    "t": (with_tails, {"family": "t"}),
    "bootstrap": (objects, {"bootstrap": 12, "seed": 3, "kappa": 1}),
    "preparing": (awkward, PREPARING),
    "bursts": (bursts, {"factors": "1,2"}),
}


def write_expected(name, document):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    (KEPT / "expected" / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def keep(name, source, settings, new_rows):
    folder = KEPT / "results" / name
    mixfad.analyse(source, **GRID | settings).save(folder)
    (folder / "report.html").unlink()
    new_rows.to_parquet(INPUTS / f"{name}-new.parquet")
    write_expected(name, contents(mixfad.Analysis.load(folder), new_rows))


def make_results():
    for seed, (name, (make, settings)) in enumerate(SAMPLES.items()):
        if name == "preparing":
            path, units = INPUTS / f"{name}.ecsv", {"flux": "mJy", "line width": "km/s", "lag": "s"}
            Table.from_pandas(make(seed), units=units).write(path)
        else:
            make(seed).to_csv(path := INPUTS / f"{name}.csv", index=False)
        keep(name, path, settings, make(seed + 100).head(32))
    settings = {"columns": "t90,fluence_4", "groups": "2,3", "factors": "full", "missing": "model"}
    keep("bundled", "batse-partial", settings, bursts(100).head(32))


def submit(page, path, title, groups=None, factors=None):
    page.goto("/new")
    upload(page, path)
    start = page.get_by_role("button", name="Start the fit")
    expect(start).to_be_enabled()
    for label, text in {"Groups": groups, "Factors": factors, "Title": title}.items():
        if text:
            page.get_by_label(label, exact=True).fill(text)
    choose(page, "Effort", "Quick")
    page.wait_for_timeout(1500)
    start.click()
    page.wait_for_url("**/runs/*")
    return page.url.rpartition("/")[2]


def name_groups(page):
    page.get_by_role("button", name="Name groups").click()
    for title, name in NAMES.items():
        page.get_by_label(f"Group {title}", exact=True).fill(name)
    page.get_by_role("button", name="Save names").click()
    expect(page.get_by_text(NAMES["2"]).first).to_be_visible()


def downloads(visitor, run_id):
    result = finished(visitor, run_id)
    text = visitor.get(f"download/{run_id}/labels.csv").content
    return {
        "id": run_id,
        "result": {key: result[key] for key in ("n_rows", "rows_sha256", "columns", "log10")},
        "grid": [[cell["groups"], cell["factors"]] for cell in result["grid"]],
        "one_group_loglik": result["grid"][0]["loglik"],
        "labels": plain(pd.read_csv(io.BytesIO(text))),
    }


def make_workspace(browser, workspace):
    """Through the real form. The queued runs are finished only after the archive is made."""
    survey(20).to_csv(INPUTS / "survey.csv", index=False)
    # The row of types is read as the header, so the columns are `float`, `float (2)`, …
    header, rows = objects(21, 100).to_csv(index=False).split("\n", 1)
    (INPUTS / "typed.csv").write_text(f"{header}\nstring{',float' * 5}\n{rows}")
    runs = {}
    with serving(workspace) as visitor:
        page = browser.new_page(base_url=visitor.url)
        runs["named"] = submit(page, INPUTS / "plain.csv", "Named groups", "3", "1")
        wait_for_result(page)
        name_groups(page)
        for name in ("survey", "typed"):
            runs[name] = submit(page, INPUTS / f"{name}.csv", f"Finished {name}", "1-3", "0,1")
            finished(visitor, runs[name])
    with serving(workspace, "--no-worker") as visitor:
        page = browser.new_page(base_url=visitor.url)
        runs["queued_survey"] = submit(page, INPUTS / "survey.csv", "Queued survey")
        runs["queued_typed"] = submit(page, INPUTS / "typed.csv", "Queued typed", "1-2")
    with tarfile.open(KEPT / "workspace.tar.xz", "w:xz", preset=9) as archive:
        archive.add(workspace, "workspace")
    with serving(workspace) as visitor:
        document = {name: downloads(visitor, run_id) for name, run_id in runs.items()}
    write_expected("workspace", document | {"group_names": NAMES})


if __name__ == "__main__":
    for part in ("inputs", "results", "expected"):
        (KEPT / part).mkdir(parents=True)
    make_results()
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        make_workspace(launch(playwright), Path(scratch, "workspace"))
