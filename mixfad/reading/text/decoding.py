"""Text in any encoding and with any line ends → UTF-8 with \\n."""

import codecs
import re

from mixfad.errors import InputError

# UTF-32's marks start like UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def decode(data: bytes, encoding: str | None) -> tuple[bytes, str, str | None]:
    """The text, the encoding that it had, and a warning if that was a guess."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data[:4000]) or _declared(data[:200])
    doubt = None
    try:
        if known or not data.isascii():
            data = data.decode(known or "utf-8").encode()
    except LookupError:
        raise InputError(f"There is no text encoding called {known!r}; try cp1252.") from None
    except UnicodeError as error:
        if known:
            raise InputError(
                f"The file is not valid {known} text ({error}). Choose another encoding."
            ) from None
        # Byte by byte, since files that were edited on two systems hold both encodings.
        known, text = "cp1252", data.decode(errors="surrogateescape")
        first = error.start if isinstance(error, UnicodeDecodeError) else 0
        near = data[max(0, first - 12) : first + 30].decode(errors="surrogateescape")
        example = re.search(r"\w*[^\x00-\x7f]+\w*", _as_windows(near))
        data = _as_windows(text).encode()
        doubt = (
            f"The file is not UTF-8, and was read as Windows-1252. If text such as "
            f"“{example and example[0][:30]}” is wrong, choose its encoding (--encoding cp1251)."
        )
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if data.endswith((b"\x1a", b"\0")):
        data = data.rstrip(b"\x1a\0")
    # Text that came from fixed-width fields may hold a stray NUL; a damaged file holds runs.
    has_nul = b"\0" in data
    if (has_nul and b"\0" * 64 in data) or len(_CONTROL.findall(data[:4000])) > 20:
        raise InputError("The file holds binary data, and is in no known table format.")
    if has_nul:
        data = data.replace(b"\0", b" ")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, known or "utf-8", doubt


def _as_windows(text: str) -> str:
    def decoded(match: re.Match[str]) -> str:
        return match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")

    return re.sub("[\udc80-\udcff]+", decoded, text)


def _unmarked_utf16(head: bytes) -> str | None:
    """A table is mostly ASCII, which leaves every other byte of UTF-16 zero."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(head: bytes) -> str | None:
    match = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?i:iso|windows|latin)[\w-]+)""", head)
    return match[1].decode() if match else None
