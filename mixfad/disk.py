"""Writing that survives a power cut."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def flush_to_disk(descriptor: int) -> None:
    """On macOS, fsync leaves the data in the drive's own cache, and F_FULLFSYNC does not."""
    if sys.platform == "darwin":
        import fcntl

        # Some file systems, such as network shares, do not offer it.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A place to write. An earlier file at `target` stays until the new one is whole."""
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
