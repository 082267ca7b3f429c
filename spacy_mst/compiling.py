"""The decorators that compile every kernel, and the notice shown on a first run.

Kernels never allocate: Python makes their arrays and passes them in. That lets us switch off
numba's reference counting, which costs an atomic operation per array per call, and much of the
compile time. It also rules out array expressions, slice assignment from another array, and
returning a bare array.
"""

import functools
import hashlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from (spacy_mst[\w.]*) import", re.MULTILINE)
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_STEP_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba notices edits to a kernel's own file only. Naming the cache entry after everything
    # that the file imports keeps an upgrade from running stale copies of inlined steps.
    # A kernel outside the package has no digest, so it cannot be cached safely.
    digest = _source_digest(function.__module__)
    function.__qualname__ += "_" + digest
    try:
        return cast(_Function, numba.njit(cache=bool(digest), **_OPTIONS)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder is writable.
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def step(function: _Function) -> _Function:
    """Compile a function that only kernels call. Calling it from Python crashes."""
    return cast(_Function, _with_one_integer_type(numba.njit(**_STEP_OPTIONS)(function)))


def inline(function: _Function) -> _Function:
    """Like `step`, for a small function in a hot loop: it is always merged into its caller."""
    compile_function = numba.njit(forceinline=True, **_STEP_OPTIONS)
    return cast(_Function, _with_one_integer_type(compile_function(function)))


def _with_one_integer_type(dispatcher: Any) -> Any:
    """Pass every integer as int64. numba would compile anew for each width, and each constant."""
    resolve = dispatcher.get_call_template

    def widened(arguments: Any, keywords: Any) -> Any:
        plain = map(types.unliteral, arguments)
        wide = [types.int64 if isinstance(kind, types.Integer) else kind for kind in plain]
        return resolve(wide, keywords)

    dispatcher.get_call_template = widened
    return dispatcher


@functools.cache
def _source_digest(module: str) -> str:
    """A digest of the module's source and of all that it imports from this package."""
    path = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    if not module.startswith("spacy_mst.") or not path.is_file():
        return ""
    source = path.read_text(encoding="utf-8")
    imported = "".join(_source_digest(name) for name in _IMPORT.findall(source))
    checked = str(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
    return hashlib.sha256((source + imported + checked).encode()).hexdigest()[:8]


class _FirstRunNotice(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    shown = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.shown and module.startswith("spacy_mst."):
            self.shown = True
            print("spacy-mst: compiling for this machine; later runs skip this.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        """Nothing is said at the end, since more kernels may follow."""


event.register("numba:compile", _FirstRunNotice())
