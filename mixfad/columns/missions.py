"""The burst catalogues that are recognised by their columns, and the settings that suit them."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.columns import dtypes, names

BATSE_COLUMNS = (
    *("t50", "t90"),
    *("fluence_1", "fluence_2", "fluence_3", "fluence_4"),
    *("flux_64", "flux_256", "flux_1024"),
)
TITLES = {"batse": "BATSE", "gbm": "Fermi GBM", "swift": "Swift BAT"}

_FLUENCE, _FLUX = "erg cm⁻²", "ph cm⁻² s⁻¹"
_BANDS = BATSE_COLUMNS[2:6]
_SWIFT_BANDS = ("15_25kev", "25_50kev", "50_100kev", "100_150kev")
_SWIFT_FLUENCE = "bat_fluence_15_150_kev"
# Each quantity's symbol and unit, under the key of its column's name.
_QUANTITIES: dict[str, tuple[str, str | None]] = {
    **dict.fromkeys(("t50", "bat_t50"), ("T₅₀", "s")),
    **dict.fromkeys(("t90", "bat_t90"), ("T₉₀", "s")),
    **{name: (f"F{index}", _FLUENCE) for name, index in zip(_BANDS, "₁₂₃₄", strict=True)},
    **dict.fromkeys(("fluence", "bat_fluence"), ("fluence", _FLUENCE)),
    _SWIFT_FLUENCE: ("fluence", None),
    "flux_64": ("P₆₄", _FLUX),
    "flux_256": ("P₂₅₆", _FLUX),
    "flux_1024": ("P₁₀₂₄", _FLUX),
}


@dataclass(frozen=True)
class Mission:
    """A recognised table's defaults, under its own column names. The columns take log10."""

    kind: str
    columns: tuple[str, ...]
    identifier: str | None
    symbols: dict[str, str]
    units: dict[str, str]
    missing_values: tuple[float, ...] = (0,)
    sigma_cuts: dict[str, float] = field(default_factory=dict)


def recognise(frame: pd.DataFrame) -> Mission | None:
    found = _by_key(frame)

    def having(*keys: str) -> tuple[str, ...]:
        return tuple(found[key] for key in keys if key in found)

    def mission(
        kind: str, keys: tuple[str, ...], *identifiers: str, **more: object
    ) -> Mission | None:
        columns = having(*keys)
        # A table of logarithms has the same names, and must not have them taken again.
        if not columns or any(_linear(frame, name) is None for name in columns):
            return None
        known = {found[key]: _QUANTITIES[key] for key in _QUANTITIES if key in found}
        symbols = {name: symbol for name, (symbol, _) in known.items()}
        units = {name: unit for name, (_, unit) in known.items() if unit}
        identifier = next(iter(having(*identifiers)), None)
        return Mission(kind, columns, identifier, symbols, units, **more)  # type: ignore[arg-type]

    if len(having("t90", *_BANDS[:3])) == 4:
        cuts = {found[k]: 2.0 if k in ("t50", "t90") else 1.0 for k in BATSE_COLUMNS if k in found}
        return mission("batse", BATSE_COLUMNS, "trigger_num", "name", sigma_cuts=cuts)
    if having("t90") and (
        having("flnc_band_ampl", "flnc_band_epeak", "scat_detector_mask")
        or (having("fluence") and having("trigger_name", *BATSE_COLUMNS[6:]))
    ):
        fluence = "fluence" if having("fluence") else "flnc_band_ergflnc"
        return mission("gbm", ("t50", "t90", fluence, *BATSE_COLUMNS[6:]), "name", "trigger_name")
    if having("bat_t90"):
        fluxes: tuple[str, ...] = (
            "bat_fluence",
            _SWIFT_FLUENCE,
            "bat_1_sec_peak_photon_flux_15_150_kev",
        )
        fluxes += ("bat_1s_peak_flux",)
        return mission("swift", ("bat_t50", "bat_t90", *fluxes), "grb", "name")
    if len(having("grbname", "trig_id")) == 2:
        if having("t90"):
            return mission("swift", ("t50", "t90"), "grbname")
        # Where the spectral fit failed, these tables give 10⁰.
        return mission("swift", _SWIFT_BANDS, "grbname", missing_values=(0, 1))
    return None


def burst_features(frame: pd.DataFrame) -> dict[str, tuple[str, Floats]]:
    """The label and log10 values of duration, fluence and hardness, where the columns exist."""
    found = _by_key(frame)

    def first(*keys: str) -> Floats | None:
        return next((_linear(frame, found[key]) for key in keys if key in found), None)

    features = {}
    if (duration := first("t90", "bat_t90")) is not None:
        features["duration"] = ("log₁₀ T₉₀ [s]", duration)
    bands = [values for key in _BANDS if (values := first(key)) is not None]
    if len(bands) == 4:
        features["fluence"] = (f"log₁₀ total fluence [{_FLUENCE}]", np.sum(bands, axis=0))
        features["hardness"] = ("log₁₀ H₃₂₁", bands[2] / (bands[0] + bands[1]))
    elif (fluence := first("fluence", "bat_fluence")) is not None:
        features["fluence"] = (f"log₁₀ fluence [{_FLUENCE}]", fluence)
    elif (fluence := first(_SWIFT_FLUENCE)) is not None:
        features["fluence"] = (f"log₁₀ fluence [{_FLUENCE}]", fluence * 1e-7)
    return {key: (label, np.log10(values)) for key, (label, values) in features.items()}


def _by_key(frame: pd.DataFrame) -> dict[str, str]:
    """Column names under their keys: lower case, with underscores and without the unit."""
    return {
        re.sub(r"[\W_]+", "_", names.split_unit(name)[0].lower()).strip("_"): name
        for name in reversed(frame.columns.tolist())
    }


def _linear(frame: pd.DataFrame, name: str) -> Floats | None:
    """A positive quantity, with NaN where it is not; None for a column of text or logarithms."""
    if not dtypes.is_numeric(frame[name].dtype):
        return None
    values = dtypes.as_floats(frame[name])
    is_positive = (values > 0) & np.isfinite(values)
    n_negative = ((values < 0) & (values > -90)).sum()  # Lower still are codes such as −999.
    return np.where(is_positive, values, np.nan) if n_negative <= 0.05 * is_positive.sum() else None
