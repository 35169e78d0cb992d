"""Where a table came from. An archive's reply carries that in a comment after its last byte."""

import json
import re
from contextlib import suppress

from mixfad.errors import InputError

_START = b"\n<!-- MixFAD asked: "
_STAMP = re.compile(re.escape(_START) + rb"(\{[^\n]*\}) -->\s*\Z")
_REQUIRED = ("service", "query", "date")


class Refusal(InputError):
    """A VOTable that holds an archive's error message in the place of rows."""

    def __init__(self, said: str) -> None:
        super().__init__(f"The VOTable holds no table. The archive says: {said}")
        self.said = said


def stamped(data: bytes, facts: dict[str, str]) -> bytes:
    """`facts` are the service, query and date, and as `cut` what shows that rows are lacking."""
    # No comment of XML may hold two hyphens.
    text = json.dumps(facts).replace("--", "-\\u002d").replace("<", "\\u003c")
    return data + _START + text.encode() + b" -->\n"


def stamp_of(data: bytes) -> dict[str, str]:
    stamp = _STAMP.match(data, max(0, data.rfind(_START)))
    with suppress(ValueError, RecursionError):
        facts = json.loads(stamp[1]) if stamp else {}
        if all(isinstance(facts.get(key), str) for key in _REQUIRED):
            found = {key: str(facts[key]) for key in (*_REQUIRED, "cut") if key in facts}
            return {key: text.encode(errors="replace").decode() for key, text in found.items()}
    return {}
