"""What a chore leaves: JSON text or a file, kept for whoever asks next."""

import io
import os
from dataclasses import dataclass
from typing import IO, Any


@dataclass(frozen=True)
class Product:
    text: bytes = b""
    file: IO[bytes] | None = None
    """Open, and without a name, so that no crash can leave it on the disk."""
    file_size: int = 0

    def open(self) -> IO[bytes]:
        return io.BufferedReader(_Reader(self))


class _Reader(io.RawIOBase):
    """Has its own place in a file that other downloads are reading too."""

    def __init__(self, product: Product) -> None:
        self._product = product
        self._place = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._product.file_size)[whence]
        return self._place

    def readinto(self, buffer: Any) -> int:
        assert self._product.file
        data = os.pread(self._product.file.fileno(), len(buffer), self._place)
        buffer[: len(data)] = data
        self._place += len(data)
        return len(data)
