"""From kernels to one object file, which needs neither numba nor Python to run.

numba would optimise each function, and make machine code of it, again for each of its callers.
Here it only translates them, into one module that LLVM then compiles once. Kernels allocate
nothing, so that no references are counted either.
"""

import gc
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, cast

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba import from_dtype, typeof, types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.extending import lower_builtin

from mixfad.engine.jit.blocks import Block, block, typed
from mixfad.engine.jit.target import CHECKED, ENTRY, target_machine

_WORD = ir.IntType(64)


class _Translations(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """They are optimised together, once all are there."""


class _Pipeline(compiler.CompilerBase):
    """Only the passes that plain loops and arithmetic need."""

    def define_pipelines(self) -> list[PassManager]:
        manager = PassManager("kernel")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            typed_passes.NopythonTypeInference,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step)
        manager.finalize()
        return [manager]


@cache
def _library() -> Any:
    return _Translations(cpu_target.target_context.codegen(), "kernels")


@cache
def _translate(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    contexts = cpu_target.typing_context, cpu_target.target_context
    return _Pipeline(*contexts, _library(), kinds, None, flags, {}).compile_extra(function)


def kernel(function: Any) -> Any:
    """Let other kernels call `function`. It is translated once for each set of argument types."""

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = _translate(function, signature.args).fndesc
        if CHECKED:
            return context.call_internal(builder, callee, signature, values)
        # Unchecked, a kernel cannot fail, so there is no status to pass on.
        return context.call_internal_no_propagate(builder, callee, signature, values)[1]

    typed(function, lambda *kinds: _translate(function, kinds).signature)
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def object_code(function: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
    """`function`, for arguments like these, as a C function of a table of their words.

    That returns null, or the name of the kernel in which a check of bounds failed.
    """
    collecting = gc.isenabled()
    gc.disable()  # translation makes millions of objects, and nearly all stay alive
    try:
        with global_compiler_lock:
            module = _linked(_translate(function, tuple(map(_kind, arguments))))
    finally:
        if collecting:
            gc.enable()
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = "internal"
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=1 if CHECKED else 2)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


def _kind(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return Block(from_dtype(value.dtype), value.ndim)
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_kind(part) for part in value], type(value))
    return typeof(value)


def _linked(translated: Any) -> Any:
    """A module with the entry point, every kernel, and the parts of numba that they call."""
    context = translated.target_context
    entry = context.create_module("entry")
    text = ir.IntType(8).as_pointer()
    wrapper = ir.Function(entry, ir.FunctionType(text, [_WORD.as_pointer()]), ENTRY)
    builder = ir.IRBuilder(wrapper.append_basic_block())

    def words() -> Iterator[Any]:
        place = wrapper.args[0]
        while True:
            yield builder.load(place)
            place = builder.gep(place, [_WORD(1)])

    table = words()
    values = [_unpack(context, builder, kind, table) for kind in translated.signature.args]
    status, _ = context.call_internal_no_propagate(
        builder, translated.fndesc, translated.signature, values
    )
    builder.ret(
        builder.select(status.is_error, builder.bitcast(status.excinfoptr, text), text(None))
    )
    module = llvm.parse_assembly(str(entry))
    module.link_in(_library()._final_module, preserve=True)
    for part in dict.fromkeys(_library()._linking_libraries):
        module.link_in(part._get_module_for_linking(), preserve=True)
    return module


def _unpack(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The value that `machine_code` has put in the next words."""
    if isinstance(kind, types.BaseTuple):
        parts = [_unpack(context, builder, part, words) for part in cast(Any, kind)]
        return context.make_tuple(builder, kind, parts)
    if isinstance(kind, Block):
        address = builder.inttoptr(next(words), _WORD.as_pointer())
        return block(context, builder, kind, address, [next(words) for _ in range(kind.ndim)])
    if kind == types.float64:
        return builder.bitcast(next(words), ir.DoubleType())
    return builder.trunc(next(words), context.get_value_type(kind))
