"""The papers that a text cites, and their BibTeX."""

import re
from importlib.resources import files

_NAME = r"[A-Z][\w'-]+"
_CITATION = re.compile(rf"({_NAME})(?:(?:, | & ){_NAME})*(?: et al\.)? ((?:19|20)\d\d)[);]")


def citations(text: str) -> list[str]:
    """Keys, such as lee2012 for "(Lee & Scott 2012)", in the order of first mention."""
    return list(dict.fromkeys(name.lower() + year for name, year in _CITATION.findall(text)))


def entries() -> dict[str, str]:
    source = files("mixfad.export").joinpath("templates", "references.bib").read_text("utf-8")
    return {re.split("[{,]", entry)[1]: entry for entry in source.strip().split("\n\n")}


def cited_in(text: str) -> dict[str, str]:
    """A column's name may look like a citation too, and has no entry."""
    known = entries()
    return {key: known[key] for key in citations(text) if key in known}
