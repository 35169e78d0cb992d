#!/bin/sh
# Runs the engine's tests on aarch64, under qemu-user. Arguments go to pytest.
# It needs Debian's qemu-user and mmdebstrap, and keeps an arm64 Python in build/aarch64.
set -eu
cd "$(dirname "$0")/.."
place=${AARCH64_FOLDER:-$PWD/build/aarch64}
root=$place/root
packages=$place/packages
pip=${PIP:-.venv/bin/pip}

for program in qemu-aarch64 mmdebstrap; do
    command -v "$program" >/dev/null || {
        echo "$program is missing: apt-get install qemu-user mmdebstrap" >&2
        exit 1
    }
done

# The packages are only unpacked, so nothing foreign runs and the kernel needs no binfmt handler.
if [ ! -e "$root/usr/bin/python3.11" ]; then
    mkdir -p "$place"
    mmdebstrap --variant=extract --architectures=arm64 --skip=check/qemu \
        --include=python3,libstdc++6,libgomp1 bookworm "$root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"}
fi
if [ ! -d "$packages" ]; then
    $pip install --quiet --no-compile --target "$packages" --python-version 3.11 --only-binary :all: \
        --platform manylinux_2_28_aarch64 --platform manylinux_2_27_aarch64 \
        --platform manylinux2014_aarch64 --requirement deploy/requirements.lock pytest
fi

# Tests that start another Python are left out, since the kernel could not run it.
[ $# -gt 0 ] || set -- tests/engine --ignore tests/engine/test_bounds.py -k "not without_numba"
PYTHONHOME=$root/usr PYTHONPATH=$PWD:$packages MIXFAD_ENGINE_CACHE=$place/engine \
    exec qemu-aarch64 -cpu cortex-a72 -L "$root" "$root/usr/bin/python3.11" -m pytest "$@"
