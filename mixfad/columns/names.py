"""What the name of a column says about it, by the conventions of the archives."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from mixfad.errors import InputError
from mixfad.text import listed, quoted

_BRACKETED_UNIT = re.compile(r"(?<=\S)\s+\[([^\[\]]+)\]$|(?<=\w{2})\[([A-Za-z][^\[\]]*)\]$")
_PARENTHESISED = re.compile(r"(?<=\S)\s+\(([^()]+)\)$")
_UNIT = re.compile(
    r"(?i:[kmgtunµμcp]?(?:s|m|g|pc|ev|jy|hz|yr|mag|as|k|w|erg|rad)|sec|min|h|hr|d|days?|years?"
    r"|deg(?:rees?)?|arc(?:sec|min)|au|[mlr]_?(?:sun|☉|⊙)|sol(?:mass|lum|rad)|sun|dex|%|ct|cts|ph"
    r"|photons?|counts?|pix(?:els?)?|angstrom|aa|å|sr|mjd|jd|utc?|log|beam|°|j2000|hms|dms"
    r"|units?|unitless|none)"
)

_IDENTIFIER = re.compile(
    r"(?i:(?:^|[_ .-])(?:id|name|names|designation|identifier|recno|seq)$|^id[_ ]"
    r"|^(?:obj|object|source|src|spec|specobj|obs|target|grb|star|gal|galaxy|trig|trigger|record"
    r"|row|run|cat)[_ .]?(?:id|name|no|num|number)?$|^(?:no\.?|nr|num|number|#|hip|hd|kic|tic|koi"
    r"|random_index|unnamed: 0)$)|[a-z](?:ID|Id|Name)$"
)


def unique(names: Iterable[object]) -> list[str]:
    """Names as typed. A blank one becomes col3, and the second of two alike `x (2)`."""
    texts = [
        re.sub(r"\s*[\r\n\t]\s*", " ", str(name)).strip() or f"col{index}"
        for index, name in enumerate(names, 1)
    ]
    taken, copies = set(texts), dict.fromkeys(texts, 0)
    for index, text in enumerate(texts):
        copies[text] += 1
        if copies[text] > 1:
            while f"{text} ({copies[text]})" in taken:
                copies[text] += 1
            texts[index] = f"{text} ({copies[text]})"
    return texts


def is_unit(text: str) -> bool:
    """Whether text is made of nothing but units, as in `erg/cm^2/s` and `[Msun]`."""
    parts = re.findall(r"[^\W\d_]+(?:_(?:sun|☉))?|[%°]", re.sub(r"\de[-+]?\d|[⁻²³¹]", " ", text))
    return bool(parts) and all(_UNIT.fullmatch(part) for part in parts)


def split_unit(name: str) -> tuple[str, str | None]:
    """`T90 [s]` and `T90 (s)` as ("T90", "s"). `[Fe/H]` and `RA (J2000)` have no unit."""
    match = _BRACKETED_UNIT.search(name)
    if not match and (match := _PARENTHESISED.search(name)) and not is_unit(match[1]):
        match = None
    return (name[: match.start()], match[match.lastindex or 0]) if match else (name, None)


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.search(name))


def is_nameless(name: str) -> bool:
    """Whether this is what `unique` calls a column with no name."""
    return bool(re.fullmatch(r"col\d+", name))


def find(name: str, among: Collection[str]) -> str | None:
    """The name itself, or else the only one that differs from it in case or by a unit."""
    if name in among:
        return name
    wanted = name.casefold()
    alike = [n for n in among if wanted in (n.casefold(), split_unit(n)[0].casefold())]
    return alike[0] if len(alike) == 1 else None


def find_pair(text: str, among: Collection[str]) -> list[str] | None:
    """The two names in "a,b", unless that is one name. Either may have commas of its own."""
    if "," in text and find(text, among) is None:
        for comma in re.finditer(",", text):
            one, other = (
                find(t.strip(), among) for t in (text[: comma.start()], text[comma.end() :])
            )
            if one and other:
                return [one, other]
    return None


def require(name: str, among: Collection[str], what: str = "column") -> str:
    if (found := find(name, among)) is not None:
        return found
    close = get_close_matches(name, list(among), n=3)
    hint = f"The closest: {listed(close)}." if close else f"There are {listed(among, 12)}."
    raise InputError(f"There is no {what} called {quoted(name)}. {hint}")
