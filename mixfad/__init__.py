"""Mixtures of factor analysers, and the merging of their groups, for astronomical catalogues.

The names in `__all__` are the public interface; every submodule is private. They load on first
use, so that `mixfad --help` waits for neither numba nor astropy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mixfad.errors import InputError
from mixfad.version import __version__

_HOMES = {
    "Analysis": "api.analysis",
    "MixFAD": "api.estimator",
    "MixFADClassifier": "api.classifier",
    "analyse": "api.pipeline",
    "compare": "results.comparison",
    "join_catalogues": "api.joining",
    "load_batse": "preparing.sources",
    "mobsync": "merging",
    "overlap": "merging",
    "query_catalogue": "archives.querying",
    "read_catalogue": "reading.files",
}

__all__ = ["Analysis", "InputError", "MixFAD", "__version__", "analyse", "compare"]
__all__ += ["load_batse", "mobsync", "overlap", "query_catalogue", "read_catalogue"]
__all__ += ["MixFADClassifier", "join_catalogues"]

if TYPE_CHECKING:
    from mixfad.api.analysis import Analysis
    from mixfad.api.classifier import MixFADClassifier
    from mixfad.api.estimator import MixFAD
    from mixfad.api.joining import join_catalogues
    from mixfad.api.pipeline import analyse
    from mixfad.archives.querying import query_catalogue
    from mixfad.merging import mobsync, overlap
    from mixfad.preparing.sources import load_batse
    from mixfad.reading.files import read_catalogue
    from mixfad.results.comparison import compare
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mixfad' has no attribute {name!r}")
        return getattr(import_module(f"mixfad.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
