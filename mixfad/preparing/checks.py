"""Warnings about values that would mislead a fit, and refusals of those that allow none."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from mixfad.arrays import Floats
from mixfad.columns.codes import find_codes
from mixfad.columns.spread import Spread
from mixfad.errors import InputError
from mixfad.model.transform import LINEAR
from mixfad.preparing.prepared import Concern, Prepared
from mixfad.preparing.quantities import Quantities
from mixfad.preparing.repeats import row_hashes
from mixfad.preparing.scales import TINY
from mixfad.preparing.selection import Selection
from mixfad.text import counted, listed, number

MIN_ROWS = 5
_WILD = 20
"""Robust standard deviations from the median."""
_LARGEST = 1e100
_MOST_OF_A_KIND = 5


def require_rows(selection: Selection, least: int, remarks: list[str]) -> None:
    kept, total = selection.funnel[-1].kept, selection.funnel[0].kept
    if kept >= least:
        return
    reasons = Counter(selection.excluded[~selection.kept]).most_common(3)
    if not reasons:
        raise InputError(f"The table has too few rows to fit: {kept}, and {least} are needed.")
    why = "; ".join(f"in {counted(count, 'row')} {reason}" for reason, count in reasons)
    advice = " Choose fewer columns, or keep rows with gaps (--missing model)."
    has_gaps = least > 1 and any(reason.endswith(" missing") for reason, _ in reasons)
    text = f"Too few rows are left, {kept} of {total:,}: {why}.{advice if has_gaps else ''}"
    raise InputError(" ".join([text, *remarks]))


def undefined(data: Quantities) -> Iterator[Concern]:
    """Formulas that give no number in rows which have all of their columns."""
    for name, inputs in data.inputs.items():
        is_lost = np.isnan(data.measured(name))
        for other in inputs:
            is_lost &= ~np.isnan(data.measured(other))
        if is_lost.any():
            yield Concern(
                f"The formula of {name} gives no number in {counted(int(is_lost.sum()), 'row')} "
                f"(the first is {is_lost.argmax() + 1}), as a division by zero or the logarithm of "
                "a negative number does. There it counts as missing."
            )


def require_workable(values: Floats, columns: tuple[str, ...]) -> None:
    if (distinct := len(np.unique(row_hashes(values[:1000])))) < MIN_ROWS:
        distinct = len(np.unique(row_hashes(values)))
    if distinct < MIN_ROWS:
        raise InputError(
            f"There are too few distinct rows to fit: {distinct} among {len(values):,}, "
            f"and {MIN_ROWS} are needed."
        )
    highest, lowest = np.fmax.reduce(values), np.fmin.reduce(values)
    for j in np.flatnonzero((np.maximum(highest, -lowest) > _LARGEST) & (highest > lowest)):
        raise InputError(
            f"{columns[j]} has values beyond 1e100. Take its log10, or give it a range."
        )
    for j in np.flatnonzero((highest > lowest) & (highest - lowest < TINY)):
        raise InputError(
            f"The values of {columns[j]} differ by less than {TINY:g}, which is too little to "
            f"compute with. Fit it on another scale (--transform '{columns[j]}=asinh')."
        )


def repeated_rows(prepared: Prepared) -> list[Concern]:
    """One row that is there many times may be a fill value, even where it is counted once."""
    rows, hashes = prepared.rows, row_hashes(prepared.values)
    distinct, counts = np.unique(hashes, return_counts=True)
    # Rounding alone repeats many rows a little; a fault repeats a few rows a lot.
    if (
        counts.max()
        < 5 * np.mean(counts[counts < counts.max()] if np.ptp(counts) else counts) - 0.5
    ):
        return []
    is_alike = hashes == distinct[counts.argmax()]
    alike, n_counted = rows[is_alike] + 1, is_alike[prepared.evidence_rows].sum()
    if prepared.spread is not None and n_counted == len(alike):
        return []
    outcome = "its model cannot win" if n_counted == len(alike) else "so they count once"
    return [
        Concern(
            f"{counted(len(alike), 'row')} are identical ({listed(alike)}). A group with so few "
            f"distinct values is degenerate, and {outcome}."
        )
    ]


def odd_values(prepared: Prepared, data: Quantities) -> list[Concern]:
    codes: dict[float, dict[str, int]] = {}
    few, wild = [], []
    reported: set[int] = set()
    for j, name in enumerate(prepared.columns):
        raw = data.measured(name)
        spread = Spread(prepared.values[:, j])
        is_whole_column = prepared.transforms[j] == LINEAR and len(prepared.rows) == len(raw)
        suspects = find_codes(spread if is_whole_column else Spread(raw))
        for code, count in suspects.items():
            codes.setdefault(code, {})[name] = count
        if spread.has_few_values:
            few.append(f"{name} ({spread.n_distinct})")
        elif not suspects and (concern := _wild_values(prepared, j, spread, raw, reported)):
            wild.append(concern)
    concerns = [_about_code(code, counts, data) for code, counts in codes.items()]
    if few:
        text = f"There are few distinct values in {listed(few)}. Groups may merely follow them."
        concerns.append(Concern(text))
    concerns += wild[:_MOST_OF_A_KIND]
    if len(wild) > _MOST_OF_A_KIND:
        more = counted(len(wild) - _MOST_OF_A_KIND, "more column")
        concerns.append(Concern(f"Values lie far from the rest in {more}."))
    return concerns


def about_logarithms(prepared: Prepared, data: Quantities) -> list[Concern]:
    logs = prepared.recipe.log10
    if not (twice := [name for name in logs if data.roles[name].logarithmic]):
        return _nearly_logged(prepared, data)
    problem = f"log10 is taken of what seems to be a logarithm already: {listed(twice)}."
    others = {n: x for n, x in (prepared.recipe.transform or {}).items() if n not in twice}
    changes = {"log10": [name for name in logs if name not in twice], "transform": others}
    return [Concern(problem, "Leave it out of --log10.", "Take no log₁₀ of it", changes)]


def _nearly_logged(prepared: Prepared, data: Quantities) -> list[Concern]:
    """Columns that span decades, and that a few values of zero or less kept from log10."""
    found = []
    for j, name in enumerate(prepared.columns):
        values = prepared.values[:, j]
        is_linear = prepared.transforms[j] == LINEAR and not data.roles[name].logarithmic
        is_nearly = is_linear and 0 < np.mean(values <= 0) <= 0.02
        is_open = name not in (prepared.recipe.transform or ())
        if is_open and is_nearly and Spread(values[values > 0]).spans_decades:
            found.append(name)
    if not found:
        return []
    logs = [*prepared.recipe.log10, *found]
    return [
        Concern(
            f"The values of {listed(found)} span decades, but a few are zero or less, and no "
            "log10 is taken.",
            "To take it and leave those rows out, name the columns (--log10).",
            "Take log₁₀ and leave those rows out",
            {"log10": logs},
        )
    ]


def assumptions(prepared: Prepared, is_batse: bool) -> list[Concern]:
    """Where the data are known to break what modelling gaps or errors assumes."""
    recipe, texts = prepared.recipe, []
    if recipe.missing == "model" and np.isnan(prepared.values).any():
        texts.append(
            "Missing values are assumed to be missing at random. "
            + (
                "BATSE's zero fluences are not: they are non-detections. "
                if is_batse and not recipe.non_detections
                else ""
            )
            + "Where a value is missing because it is faint, the groups' means come out too high."
        )
    if recipe.errors == "model" and prepared.errors is not None:
        if any(logged := [transform.is_log for transform in prepared.transforms]):
            is_poor = prepared.errors[:, logged] > 0.5 / np.log(10)
            texts.append(
                "Under log10 an error σ becomes σ / (x ln 10), which is poor when σ is near x. "
                f"In {counted(int(is_poor.any(axis=1).sum()), 'row')} some σ is over x / 2."
            )
        fluxes = [name for name in prepared.columns if re.fullmatch(r"(?i)flux_\d+", name)]
        shared = f" Those of the peak fluxes {listed(fluxes)} are not: they count the same photons."
        if prepared.correlations is None:
            texts.append("Errors are assumed to be independent." + shared * (len(fluxes) > 1))
    return [Concern(text) for text in texts]


def _about_code(code: float, counts: dict[str, int], data: Quantities) -> Concern:
    """−999 is a code everywhere, but 9.99 may be a magnitude in the next column."""
    where = listed(f"{name} ({counted(count, 'row')})" for name, count in counts.items())
    problem = f"{number(code)} in {where} is probably a sentinel for “not measured”."
    remedy = f"Treat {number(code)} as missing"
    is_elsewhere = any(
        name not in counts and np.fmin.reduce(x) < code < np.fmax.reduce(x)
        for name in data.numeric
        if data.roles[name].role == "measurement" and len(x := data.measured(name))
    )
    if is_elsewhere or abs(code) < 90:
        own = data.own_codes | {x: (*data.own_codes.get(x, ()), code) for x in counts}
        flags = " ".join(f"--missing-code '{name}={number(code)}'" for name in counts)
        how = f"To treat it as missing there, add {flags}."
        return Concern(problem, how, f"{remedy} there", {"missing_codes": own})
    codes = [*data.codes, code]
    flag = ",".join(repr(float(value)).removesuffix(".0") for value in codes)
    how = f"To treat it as missing, add it to the missing values (--missing-values={flag})."
    return Concern(problem, how, remedy, {"missing_values": codes})


def _wild_values(
    prepared: Prepared, j: int, spread: Spread, raw: Floats, reported: set[int]
) -> Concern | None:
    """About rows that are not yet `reported`, to which it adds them."""
    middle, reach = spread.quantile(0.5), _WILD * spread.scale
    if prepared.transforms[j].name == "wrap":
        return None
    if not reach or max(middle - spread.sorted[0], spread.sorted[-1] - middle) <= reach:
        return None
    name, distance = prepared.columns[j], np.abs(prepared.values[:, j] - middle)
    # A long tail that thins out by degrees is no fault.
    gap = distance[distance > reach].min() - distance[distance <= reach].max()
    if gap < reach / 2 and np.nanmax(distance) < 10 * reach:
        return None
    wild = set(np.flatnonzero(distance > reach).tolist())
    if wild <= reported:
        return None
    reported |= wild
    worst, n_wild = prepared.rows[np.nanargmax(distance)], len(wild)
    ends = np.array([middle - reach, middle + reach])
    is_beyond = (spread.sorted[0] < ends[0], spread.sorted[-1] > ends[1])
    ranges = dict(prepared.recipe.ranges or {})
    # Enough digits to tell the limit from the median, however far both are from zero.
    digits = 3 + max(0, int(np.log10(abs(middle) / reach + 1)))
    low, high = (
        float(f"{prepared.transforms[j].inverse(end):.{digits}g}") if beyond else old
        for end, beyond, old in zip(ends, is_beyond, ranges.get(name, (None, None)), strict=True)
    )
    flag = f"{name}={'' if low is None else f'{low:.12g}'}:{'' if high is None else f'{high:.12g}'}"
    identifier = "" if prepared.identifiers is None else f" ({prepared.identifiers[worst]})"
    others = f", as it is in {counted(n_wild - 1, 'more row')}" if n_wild > 1 else ""
    them = "them" if others else "it"
    return Concern(
        f"In row {worst + 1}{identifier}, {name} is {number(raw[worst])}: far from the other "
        f"values{others}.",
        f"To leave {them} out, give the column a range (--range '{flag}').",
        f"Leave {them} out",
        {"ranges": ranges | {name: (low, high)}},
    )
