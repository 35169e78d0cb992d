"""Run every benchmark, or those named: `python -m benchmarks [name ...]`."""

import argparse
import os
import platform
import subprocess
import sys
from pathlib import Path

# The engine's benchmarks come first; `crashes` is the slowest.
NAMES = [
    "search",
    "peers",
    "labelled",
    "kinds",
    "learning",
    "wide",
    "scale",
    "variants",
    "survey",
    "reading",
    "commands",
    "cluster",
    "pages",
    "load",
    "cancel",
    "crashes",
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark called {min(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        # A process for each, so that none inherits another's memory or warm caches.
        command = [sys.executable, "-c", f"from benchmarks.{name} import main; main()"]
        if subprocess.run(command, cwd=Path(__file__).parents[1], check=False).returncode:
            failed.append(name)
    sys.exit(f"These did not finish: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
