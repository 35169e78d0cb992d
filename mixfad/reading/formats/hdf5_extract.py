"""A program that copies the arrays out of the HDF5 file on standard input.

The HDF5 library may crash or loop on a damaged file, so it gets a process of its own. This imports
nothing of MixFAD, to start quickly. Its arguments are the limits on bytes, arrays and depth. It
writes a line of JSON, and then each array that the line lists, as numpy saves it.
"""

import io
import json
import math
import signal
import sys
from typing import Any

import h5py
import numpy as np


class Refusal(Exception):
    """Its text is one of the keys that hdf5.py has a message for."""


def main() -> None:
    max_bytes, max_arrays, max_depth, seconds = map(int, sys.argv[1:])
    if hasattr(signal, "alarm"):
        # It must not outlive a parent that was killed while it loops.
        signal.alarm(seconds)
    arrays: dict[str, np.ndarray] = {}
    try:
        with h5py.File(io.BytesIO(sys.stdin.buffer.read())) as file:
            found = _datasets(file, max_arrays, max_depth)
            if sum(math.prod(d.shape) * d.dtype.itemsize for d in found.values()) > max_bytes:
                raise Refusal("size")
            for path, dataset in found.items():
                arrays[path] = _plain(dataset[()], max_bytes)
                max_bytes -= arrays[path].nbytes
            attributes = {path: _attributes(dataset) for path, dataset in found.items()}
        outcome: dict[str, Any] = {"arrays": attributes}
    except Refusal as refusal:
        outcome, arrays = {"refusal": str(refusal)}, {}
    except Exception as error:
        outcome, arrays = {"error": str(error) or type(error).__name__}, {}
    sys.stdout.buffer.write(json.dumps(outcome).encode() + b"\n")
    for array in arrays.values():
        np.save(saved := io.BytesIO(), array, allow_pickle=False)
        sys.stdout.buffer.write(saved.getbuffer())


def _datasets(file: Any, max_arrays: int, max_depth: int) -> dict[str, Any]:
    """By path, in the order of writing where that is kept. No link to elsewhere is followed."""
    found, seen = {}, set()

    def visit(group: Any, prefix: str, depth: int) -> None:
        if depth > max_depth:
            raise Refusal("depth")
        for name in group:
            link = group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                raise Refusal("link")
            if not isinstance(link, h5py.HardLink) or (item := group[name]).id in seen:
                continue
            seen.add(item.id)
            if len(seen) > max_arrays:
                raise Refusal("count")
            if isinstance(item, h5py.Group):
                visit(item, f"{prefix}{name}/", depth + 1)
            elif isinstance(item, h5py.Dataset) and item.shape and item.ndim <= 3:
                if item.is_virtual or item.external:
                    raise Refusal("link")
                found[f"{prefix}{name}"] = item

    visit(file, "", 0)
    return found


def _plain(values: np.ndarray, max_bytes: int) -> np.ndarray:
    """Without objects: texts get a fixed length, and lists of varying length become void."""
    if values.dtype.names:
        fields = {name: _plain(values[name], max_bytes) for name in values.dtype.names}
        kinds = [(name, part.dtype, part.shape[values.ndim :]) for name, part in fields.items()]
        if values.size * np.dtype(kinds).itemsize > max_bytes:
            raise Refusal("size")
        records = np.empty(values.shape, kinds)
        for name, part in fields.items():
            records[name] = part
        return records
    if values.dtype != object:
        return values.view(np.dtype(values.dtype.str))
    if not all(isinstance(cell, bytes) for cell in values.flat):
        return np.zeros(values.shape, "V1")
    if values.size * max(map(len, values.flat), default=0) > max_bytes:
        raise Refusal("size")
    return values.astype(bytes)


def _attributes(dataset: Any) -> dict[str, Any]:
    """Texts and lists of texts. Bytes are kept one to a character."""

    def text(value: Any) -> str:
        data = value if isinstance(value, bytes) else str(value).encode(errors="replace")
        return data.decode("latin-1")

    found: dict[str, Any] = {}
    for name in dataset.attrs:
        try:
            value = dataset.attrs[name]
        except (OSError, TypeError):
            continue
        is_list = isinstance(value, np.ndarray) and value.ndim == 1
        found[str(name)] = list(map(text, value)) if is_list else text(value)
    return found


if __name__ == "__main__":
    main()
