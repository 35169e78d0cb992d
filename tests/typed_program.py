"""Checked by mypy, never run: it fails if a public name or what it gives has no real type."""

from typing import assert_type

import mixfad
from mixfad.api.analysis import Analysis
from mixfad.api.estimator import MixFAD
from mixfad.arrays import Floats, Ints
from mixfad.errors import InputError

analysis = mixfad.analyse("batse")
assert_type(analysis, Analysis)
assert_type(mixfad.Analysis.load("result"), Analysis)
assert_type(analysis.winner.bic, float | None)
assert_type(analysis.solution().level().labels, Ints)
assert_type(analysis.solution().level().means, Floats)
assert_type(mixfad.compare(analysis, analysis).adjusted_rand, float)

model = mixfad.MixFAD().fit(mixfad.load_batse())
assert_type(model, MixFAD)
assert_type(model.means_, Floats)
assert_type(mixfad.mobsync(model).kappa, int)
assert_type(mixfad.overlap(model.weights_, model.means_, model.covariances_), Floats)

assert_type(mixfad.read_catalogue("stars.csv").units, dict[str, str])
assert_type(mixfad.InputError(), InputError)
assert_type(mixfad.__version__, str)
