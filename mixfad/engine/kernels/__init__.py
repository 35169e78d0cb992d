"""The compiled EM. It sees only arrays of scaled data, and runs eight starts side by side."""

import hashlib
from pathlib import Path


def source_digest(folder: Path = Path(__file__).parent) -> bytes:
    """Of every kernel's source, since machine code holds all that its function calls."""
    sources = [path.read_bytes() for path in sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"\0".join(sources)).digest()


IMPORTED_SOURCE = source_digest()
