"""numba's compiler, less some work that our kernels do not need, to shorten the first run's wait.

This uses numba's private names. With a numba that has changed them, `compilers.py` falls back to
`plain_compilers.py`.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import codegen, compiler, typed_passes, types, untyped_passes

from spacy_mst.jit.quick_lowering import QuickLowering

_DEFAULT_FLAGS = compiler.Flags()
_DEFAULT_VALUES = _DEFAULT_FLAGS.values()
_FLAGS_HASH = hash(_DEFAULT_FLAGS)

# Kernels have no array expressions and no closures.
_NEEDLESS_PASSES = (typed_passes.NopythonRewrites, untyped_passes.InlineClosureLikes)

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    dispatcher = numba.njit(pipeline_class=_KernelCompiler, **_OPTIONS, **options)(function)
    if options.get("cache"):
        # numba would first import all that it compiles with. Our machine code needs none of it.
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return dispatcher


def step(function: Callable[..., Any], **options: Any) -> Any:
    options = {**_OPTIONS, **options, "no_cpython_wrapper": True}
    return _with_one_integer_type(numba.njit(pipeline_class=_StepCompiler, **options)(function))


def _with_one_integer_type(dispatcher: Any) -> Any:
    """Pass every integer as int64. numba would compile anew for each width, and each constant."""
    resolve = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = map(types.unliteral, arguments)
        wide = [types.int64 if isinstance(kind, types.Integer) else kind for kind in plain]
        return resolve(wide, keywords)

    dispatcher.get_call_template = widened
    return dispatcher


class _QuickFlags(compiler.Flags):
    """numba hashes and compares its flags for every operator that it types, and does so slowly."""

    def __hash__(self) -> int:
        return _FLAGS_HASH  # numba hashes the options' names alone.

    def values(self) -> dict[str, Any]:
        return _DEFAULT_VALUES | self._values


class _KernelLibrary(codegen.JITCodeLibrary):
    """A kernel's code, which is optimized once, when its steps have been linked in."""

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy up, so that callers have less to copy."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        builder = self._codegen._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)


class _LinkOnlyLibrary(_KernelLibrary):
    """A step's code, which is optimized and turned into machine code only inside its callers.

    numba would do both for the step alone too, and again at each level of calls.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # numba stores each function's environment in a global variable, so those must exist.
        variables = self._final_module.global_variables
        source = "\n".join(str(variable) for variable in variables if "NumbaEnv" in variable.name)
        environments = llvm.parse_assembly(source)
        environments.data_layout = self._final_module.data_layout
        self._codegen._add_module(environments)
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _KernelCompiler(compiler.Compiler):
    _library_class = _KernelLibrary

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        if hasattr(self.state.flags, "_values"):
            self.state.flags = _QuickFlags(self.state.flags)
        self.state.library = self._library_class(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (QuickLowering if each is typed_passes.NativeLowering else each, description)
            for each, description in pipeline.passes
            if each not in _NEEDLESS_PASSES
        ]
        pipeline.finalize()
        return [pipeline]


class _StepCompiler(_KernelCompiler):
    _library_class = _LinkOnlyLibrary
