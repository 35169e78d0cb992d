#!/usr/bin/env bash
# Writes deploy/requirements.lock: the newest versions that pyproject.toml allows.
# Run it with the Python version of the Dockerfile's base image.
set -euo pipefail
cd "$(dirname "$0")/.."

python3 -m pip install --quiet --dry-run --ignore-installed --report - ".[cluster]" hatchling |
    python3 -c '
import json, sys
packages = [item["metadata"] for item in json.load(sys.stdin)["install"]]
pins = sorted("{name}=={version}".format(**p).lower() for p in packages if p["name"] != "mixfad")
with open("deploy/requirements.lock", "w") as lock:
    print("# What the image installs. deploy/lock.sh writes this file.", *pins, sep="\n", file=lock)
'
