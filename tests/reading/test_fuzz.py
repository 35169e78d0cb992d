"""A damaged file gives a table or an InputError. MIXFAD_FUZZ_ROUNDS makes the search longer."""

import faulthandler
import os
import random
import re
from contextlib import suppress

import pytest

from mixfad import InputError
from tests.reading import test_daophot, test_json, test_layouts, test_text, test_typeset
from tests.reading.test_cells import column
from tests.reading.test_formats import bursts
from tests.reading.test_votable import with_cells

pytestmark = pytest.mark.filterwarnings("ignore")

ROUNDS = int(os.environ.get("MIXFAD_FUZZ_ROUNDS", "60"))
SEEDS = {
    "delimited": list(test_text.SAME.values()),
    "layouts": [*test_layouts.NAMED.values(), *test_layouts.NAMELESS.values()],
    "several tables": [text for text, *_ in test_layouts.SEVERAL.values()],
    "cells": [
        column("1.5 ± 0.2", "2.5^{+0.1}_{-0.2}", "1.23(4)e-5", "(1±2)×10^3"),
        column("07:41:49.6", "7h41m49s", "-12 30", name="RA"),
    ],
    "JSON": list(test_json.SHAPES.values()),
    "HTML": [test_typeset.PAGE],
    "LaTeX": list(test_typeset.PAPERS.values()),
    "DAOPHOT": [test_daophot.IRAF, test_daophot.ALLSTAR, test_daophot.APERTURES],
    "VOTable": [
        with_cells('datatype="short"', ["0x10", "", "7"], "7"),
        with_cells('datatype="float" arraysize="2x2"', ["1 2 3 4", ""]),
    ],
}
BY_ASTROPY = ["ascii.ecsv", "ascii.ipac", "ascii.mrt", "ascii.tdat"]
SPLINTERS = [*'\n\t"\\#,;|&{}[]<>$%^_±-.:eE 0²٣\0', "\n\n", "9" * 30, "e999", "null", "1" * 5000]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 6])):
        words = [match.span() for match in re.finditer(rb"[\w.]+|.*\n", data)] or [(0, 0)]
        at = rng.randrange(len(data) + 1)
        start, end = rng.choice([rng.choice(words), (at, at), (at, at + 1), (at, at + 40)])
        part = data[start:end]
        splinter = rng.choice(SPLINTERS).encode()
        data = rng.choice(
            [data[:start] + new + data[end:] for new in (b"", splinter, splinter * 3, part * 3)]
            + [
                data[:start] + rng.randbytes(1) + data[end:],
                data[:at],
                data[:at] + part + data[at:],
            ]
        )
    return data


@pytest.mark.parametrize("kind", [*SEEDS, *BY_ASTROPY])
def test_no_traceback_and_no_hang(read, tmp_path, kind):
    if kind in BY_ASTROPY:
        bursts()["name", "t90", "count"].write(tmp_path / "seed", format=kind)
    seeds, rng = SEEDS.get(kind) or [(tmp_path / "seed").read_bytes()], random.Random(kind)
    try:
        for _ in range(ROUNDS):
            # A regular expression that runs away cannot be interrupted in any gentler way.
            faulthandler.dump_traceback_later(120, exit=True)
            seed = rng.choice(seeds)
            data = damaged(seed.encode() if isinstance(seed, str) else seed, rng)
            with suppress(InputError):
                catalogue = read(data)
                assert len(catalogue) > 0 and len(catalogue.columns) == catalogue.frame.shape[1]
    finally:
        faulthandler.cancel_dump_traceback_later()
