"""numba's compiler, less the passes that our kernels do not need, to shorten the first run's wait.

The libraries override private methods. If numba renames one, only its saving is lost.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import codegen, compiler

# Calling numba's pass managers is safe only in the releases whose interface to them we know.
_KNOWN_PASSES = (0, 62) <= numba.version_info.short <= (0, 68)


class _OnePassLibrary(codegen.JITCodeLibrary):
    """Optimizes fully just once. numba's earlier rounds serve its reference counting."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


_KernelLibrary: Any = _OnePassLibrary if _KNOWN_PASSES else codegen.JITCodeLibrary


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


class KernelCompiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class StepCompiler(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)
