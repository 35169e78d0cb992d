"""Writing that survives a power cut."""

import os
import sys
from contextlib import suppress


def flush_to_disk(descriptor: int) -> None:
    """On macOS, fsync leaves the data in the drive's own cache, and F_FULLFSYNC does not."""
    if sys.platform == "darwin":
        import fcntl

        # Some file systems, such as network shares, do not offer it.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
