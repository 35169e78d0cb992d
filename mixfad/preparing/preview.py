"""What a form shows before the fit: each column's look and settings, and the options that suit."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns import dtypes, names
from mixfad.columns.series import Series
from mixfad.columns.spread import Spread
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.model.transform import LINEAR
from mixfad.preparing import censoring, defaults, scales, survey
from mixfad.preparing.classes import offer_learning
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.quantities import Quantities
from mixfad.preparing.selection import Selection
from mixfad.preparing.shaping import CHOSEN, shape
from mixfad.reading import cells
from mixfad.reading.catalogue import Catalogue
from mixfad.text import counted, listed

_BINS, _SAMPLE, _CURVES = 24, 50_000, 16
_ORDER = ("measurement", "repeat", "class", "identifier", "position", "time", "flag", "error")
_DIGITS = np.array(list("0123456789abcdefghijklmnopqrstuvwxyz"))


@dataclass(frozen=True)
class ColumnPreview:
    name: str
    original: str | None
    """The file's name for a column that is renamed."""
    role: str
    reason: str
    found_role: str
    found_reason: str
    """The role and reason before the user's choice."""
    numeric: bool
    n_missing: int
    values: str
    """The least and the greatest, or the first few of a text column."""
    n_limits: int = 0
    """Cells such as <0.3, which are not among the missing."""
    unit: str | None = None
    linear: str = ""
    logarithmic: str = ""
    """Histograms, with a digit in base 36 for the height of each bar."""
    fit: bool = False
    log10: bool = False
    transform: str = "none"
    """As in a recipe. For a column that is not fitted, the one that it would get."""
    guessed: bool = False
    """Whether the role was inferred from the values alone."""
    error: str = ""
    paired: str = ""
    """The error that was found for it."""
    cut: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Preview:
    recipe: Recipe
    """With the defaults filled in, but not checked against the rows."""
    columns: list[ColumnPreview]
    """The fitted ones first, and the rest by role."""
    remarks: list[str]
    curves: list["CurvePreview"]
    """The points of these, and their errors, are not among `columns`."""


@dataclass(frozen=True)
class CurvePreview:
    series: Series
    companions: list[str]
    """The columns that go with its points, such as their errors."""
    sample: Floats
    """A few rows."""


@np.errstate(all="ignore")
def preview(catalogue: Catalogue, recipe: Recipe) -> Preview:
    remarks: list[Concern] = []
    data, recipe = shape(catalogue, recipe)
    recipe = defaults.resolve(catalogue, recipe, data, remarks)
    if recipe.rules == 1:
        # With every choice written out, a column without an error too, today's rules agree.
        errors = dict.fromkeys(recipe.columns or (), "") | (recipe.error_columns or {})
        return preview(catalogue, recipe.replace(rules=2, error_columns=errors))
    fitted = set(recipe.columns or ())
    first = dict.fromkeys([*(recipe.columns or ()), *(recipe.ranges or ())])
    others = sorted(data.names, key=lambda name: _ORDER.index(data.roles[name].role))
    originals = {new: old for old, new in data.renamed.items()}
    chosen = dict(zip(recipe.columns or (), scales.transforms_of(recipe), strict=True))

    def describe(name: str) -> ColumnPreview:
        role, series = data.roles[name], data.series(name)
        found = data.found[name]
        common = (name, originals.get(name), role.role, role.reason, found.role, found.reason)
        if not dtypes.is_numeric(series.dtype):
            examples = ", ".join(series.iloc[:200].dropna().unique()[:3])
            return ColumnPreview(*common, False, cells.count_missing(series), examples[:80])
        values = data.measured(name)
        known = values[~np.isnan(values)]
        sample = known[:: len(known) // _SAMPLE + 1]
        low, high = (recipe.ranges or {}).get(name, (None, None))
        transform = chosen.get(name, LINEAR)
        if name not in fitted and role.role in ("measurement", "repeat"):
            transform = scales.suggest(name, data, recipe, slice(None)).transform
        n_limits = int(np.count_nonzero(data.limits[name].sides)) if name in data.limits else 0
        shown = ColumnPreview(
            *common,
            numeric=True,
            n_missing=len(values) - len(known) - n_limits,
            n_limits=n_limits,
            values=f"{known.min():.4g} to {known.max():.4g}" if len(known) else "",
            unit=None if names.split_unit(name)[1] else data.units.get(name),
            linear=_histogram(sample),
            logarithmic=_histogram(np.log10(sample[sample > 0])),
            fit=name in fitted,
            log10=transform.is_log,
            transform=str(transform),
            guessed=found.is_guess,
            error=data.paired.get(name, ""),
            paired=data.usual.get(name, ""),
            cut=(recipe.sigma_cuts or {}).get(name),
            low=low,
            high=high,
        )
        if name in fitted and role.role != "measurement":
            return replace(shown, role="measurement", reason=CHOSEN)
        if name not in fitted and role.role == "measurement" and 0 < len(known) < len(values) / 2:
            lack = "limits or missing" if n_limits else "missing"
            return replace(shown, reason=f"{lack} in {1 - len(known) / len(values):.0%} of rows")
        return shown

    curves = [_curve(series, data) for series in data.series_found]
    folded = {name for curve in curves for name in (*curve.series.columns, *curve.companions)}
    shown = [describe(name) for name in first | dict.fromkeys(others) if name not in folded]
    return Preview(recipe, shown, [remark.text for remark in remarks], curves)


def _curve(series: Series, data: Quantities) -> CurvePreview:
    rows = np.unique(np.linspace(0, data.n_rows - 1, _CURVES).astype(int))
    errors = [side for name in series.columns for side in data.roles[name].errors]
    sample = np.array([data.measured(name)[rows] for name in series.columns]).T
    return CurvePreview(series, errors, sample)


def questions(catalogue: Catalogue, prepared: Prepared) -> list[Concern]:
    """Changes that only the user can judge. Declining one leaves nothing to warn of."""
    data, recipe = shape(catalogue, prepared.recipe)
    return [
        *censoring.offer_columns(data, recipe),
        *survey.offer_weights(data, recipe),
        *offer_learning(data, prepared),
    ]


@np.errstate(all="ignore")
def offers(catalogue: Catalogue, prepared: Prepared) -> dict[str, str]:
    """For each setting that is off and that these data call for, the reason."""
    recipe, found = prepared.recipe, {}
    gaps = catalogue.gaps
    if recipe.missing == "drop" and gaps != "none" and len(prepared.rows) < len(catalogue):
        data, shaped = shape(catalogue, recipe)
        censoring.bring_back(data, shaped)
        gained = Selection(data, shaped, gaps).kept & (prepared.excluded != "")
        # A limit is not missing at random, and has an offer of its own.
        for name in data.limits.keys() & set(prepared.columns) - data.modelled_limits.keys():
            gained &= data.limits[name].sides == 0
        if more := int(gained.sum()):
            found["missing"] = f"Modelling them would keep {counted(more, 'more row')}."

    step = len(prepared.rows) // _SAMPLE + 1
    sample = prepared.values[::step]
    spreads = [Spread(column) for column in sample.T]
    widths = np.array([spread.scale or np.inf for spread in spreads])
    if recipe.errors == "ignore" and prepared.errors is not None:
        is_noisy = (prepared.errors[::step] > 0.3 * widths).any(axis=1)
        if is_noisy.mean() > 0.05:
            found["errors"] = (
                f"In {is_noisy.mean():.0%} of rows an error is over 30% of its column's spread."
            )
        with suppress(InputError):
            data, modelled = shape(catalogue, recipe.replace(errors="model"))
            if pairs := survey.correlation_columns(data, modelled):
                use = f"Would use the correlations in {listed(pairs.values(), 3)}."
                found["errors"] = f"{found.get('errors', '')} {use}".strip()
    # A Gaussian puts one value in two million beyond five standard deviations.
    is_far = np.abs(sample - [spread.quantile(0.5) for spread in spreads]) > 5 * widths
    if recipe.family == "gaussian" and is_far.mean() > 1e-4 and is_far.any(axis=1).sum() > 1:
        about = "About " * (step > 1) + counted(step * int(is_far.any(axis=1).sum()), "row")
        found["family"] = f"{about} lie more than 5σ from the middle of a column."
    if not recipe.per_group_factors and len(prepared.columns) >= 8:
        found["per_group_factors"] = "With this many columns, groups often differ in q."
    return found


def _histogram(values: Floats) -> str:
    if not len(values):
        return ""
    halves = values / 2  # The whole range may be more than a float holds.
    places = (halves - halves.min()) / (np.ptp(halves) or 1) * _BINS
    counts = np.bincount(np.minimum(places.astype(int), _BINS - 1), minlength=_BINS)
    heights = np.maximum(np.rint(35 * counts / counts.max()), 2 * (counts > 0))
    return "".join(_DIGITS[heights.astype(int)].tolist())
