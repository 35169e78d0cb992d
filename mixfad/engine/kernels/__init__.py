"""The compiled EM. It sees only arrays of scaled data, and runs eight starts side by side.

It is written in the dialect that docs/development.md explains.
"""

import hashlib
from pathlib import Path

_HERE = Path(__file__).parent


def source_digest(folders: tuple[Path, ...] = (_HERE, _HERE.with_name("jit"))) -> bytes:
    """Of every kernel and of the compiler, since machine code holds all that its function calls."""
    sources = [path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"\0".join(sources)).digest()


IMPORTED_SOURCE = source_digest()
