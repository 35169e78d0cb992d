"""What the kernels are compiled for: the processor, the vectors' width, and checks."""

import os
from contextlib import suppress
from functools import cache
from typing import Any

ENTRY = "mixfad_entry"
"""The one symbol that an object file exports."""
WIDTH = 8
"""The starts that run side by side."""
CHECKED = os.environ.get("NUMBA_BOUNDSCHECK") == "1"
"""Whether an index outside its array raises IndexError. That is several times slower."""


@cache
def processor() -> tuple[str, str, str]:
    """The triple, name and features to compile for. numba's settings can choose another."""
    # Not at the top: a web process needs WIDTH, and none of LLVM.
    import llvmlite.binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), ""
    if name is None:
        with suppress(RuntimeError):  # some systems do not list them
            features = llvm.get_host_cpu_features().flatten()
    features = os.environ.get("NUMBA_CPU_FEATURES", features)
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, 2, relocation, "jitdefault", jit=True)
