"""Mixtures of factor analysers, and the merging of their groups, for astronomical catalogues.

The names in `__all__` are the public interface; every submodule is private. They load on first
use, so that `mixfad --help` waits for neither numba nor astropy.
"""

from importlib import import_module
from typing import Any

from mixfad._version import __version__

_HOMES = {
    "Analysis": "mixfad.analysis",
    "InputError": "mixfad.errors",
    "MixFAD": "mixfad.mixture.estimator",
    "analyse": "mixfad.analysis",
    "compare": "mixfad.analysis",
    "load_batse": "mixfad.catalogue",
    "mobsync": "mixfad.merging",
    "overlap": "mixfad.merging",
    "read_catalogue": "mixfad.catalogue",
}

__all__ = ["__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mixfad' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
