"""A file's bytes, out of whatever compression they came in, within the limit on size."""

import bz2
import gzip
import io
import lzma
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import Any

from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.text import listed

_MOST_LAYERS = 3
_WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}
_UNPACKED = " once decompressed"


def read_bytes(path: Path) -> bytes:
    try:
        size_limits.check_bytes(size := path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size.
            data = file.read() if size else file.read(size_limits.MAX_BYTES + 1)
    except FileNotFoundError:
        hint = " MixFAD opens no addresses: download it first." if ":/" in str(path) else ""
        raise InputError(f"There is no file called {path}.{hint}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    size_limits.check_bytes(len(data))
    return data


def unpack(data: bytes) -> bytes:
    """The content of a gzip, bzip2, xz or one-file zip archive; anything else as it is."""
    for _ in range(_MOST_LAYERS + 1):
        try:
            if (stream := _open(data)) is None:
                return data
            data = _drain(stream)
        except (
            EOFError,
            OSError,
            RuntimeError,
            zlib.error,
            lzma.LZMAError,
            zipfile.BadZipFile,
        ) as error:
            raise InputError(
                f"The compressed file cannot be unpacked; it may be cut off or damaged ({error})."
            ) from None
    raise InputError("The file is compressed many times over. Unpack it first.")


def _open(data: bytes) -> Any:
    if data.startswith(b"\x1f\x8b"):
        return gzip.open(io.BytesIO(data))
    if data.startswith(b"BZh") and data[4:10] == b"1AY&SY":
        return bz2.open(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ"):
        return lzma.open(io.BytesIO(data))
    if not data.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile reads no further than a member's stated size.
    size_limits.check_bytes(sum(member.file_size for member in archive.infolist()), _UNPACKED)
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return None
    files = [
        name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name
    ]
    if len(files) != 1:
        raise InputError(
            f"The zip archive holds several files ({listed(files, 4)}), and is no xlsx workbook. "
            "Unpack it and choose one."
        )
    return archive.open(files[0])


def _drain(stream: Any) -> bytes:
    # Through the disk, so that refusing a decompression bomb takes no memory.
    with stream, tempfile.SpooledTemporaryFile(2**25) as spool:
        while block := stream.read(2**22):
            size_limits.check_bytes(spool.tell() + len(block), _UNPACKED)
            spool.write(block)
        spool.seek(0)
        return spool.read()
