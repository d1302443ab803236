"""How kernels are compiled and cached.

Kernels are serial, release the GIL and allocate nothing, so they need no reference counting. numba's cache
checks only a function's own file, so ours lives in a folder named after all the kernel sources.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions
from numba.core.untyped_passes import InlineInlinables

Function = TypeVar("Function", bound=Callable[..., Any])
_njit: Any = numba.njit
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
wide = cast(Callable[[Any], int], np.int64)
"""Indices are stored unsigned, which spares numba's test for negative ones. This makes one an integer."""
index = cast(Callable[[int], int], np.uint64)
"""And this makes an integer such an index."""


def _cache_folder() -> str | None:
    """None where nothing can be written: every start then compiles anew."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    root = os.environ.get("MMSP_CACHE_DIR") or platformdirs.user_cache_dir("mmsp-planner", appauthor=False)
    folder = Path(root) / hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return str(folder) if os.access(folder, os.W_OK) else None


_CACHE = _cache_folder()


def is_missing(part: str) -> bool:
    """Whether the cache is in use, and has not been told of these kernels."""
    return _CACHE is not None and not (Path(_CACHE) / part).exists()


def note_cached(part: str) -> None:
    if _CACHE is not None:
        with suppress(OSError):
            (Path(_CACHE) / part).touch()


def kernel(function: Function) -> Function:
    """Compiled on first use, and callable from Python."""
    compiled = _njit(pipeline_class=_Compiler, **_OPTIONS)(function)
    if _CACHE is not None:
        _keep_in(_CACHE, compiled)
    return cast(Function, compiled)


def _keep_in(folder: str, compiled: Any) -> None:
    """In this folder or nowhere. In one of numba's choice, a kernel would outlive a change to its helpers."""
    config: Any = numba.config
    theirs = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = folder, "UserProvidedCacheLocator"
    try:
        with suppress(RuntimeError):  # numba's way to say that it cannot write there
            compiled.enable_caching()
            _forgive_failures(compiled._cache)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = theirs


def _forgive_failures(cache: Any) -> None:
    """The cache only saves time. What cannot be read or written is forgotten, and compiled anew next time.

    A power cut may leave a file cut short, the disk may be full, and the folder may be removed or locked.
    """

    def forgiving(operation: Callable[..., Any]) -> Callable[..., Any]:
        def attempt(*arguments: Any) -> Any:
            try:
                return operation(*arguments)
            except Exception:  # both read the index, and unpickling damaged bytes raises errors of every kind
                with suppress(OSError):
                    cache.flush()
                return None

        return attempt

    cache.load_overload, cache.save_overload = forgiving(cache.load_overload), forgiving(cache.save_overload)


class _Unfinished(JITCodeLibrary):
    """A helper's code, kept only to be linked into kernels, which are then optimised and assembled whole.

    numba would also do both for each helper on its own, with all that it calls, and never run the result.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


@dataclass(frozen=True)
class IsA:
    """A test for a subclass of a named tuple, which compiled code settles before it is typed.

    There it asks whether any argument of the function is one. What depends on the answer is then compiled
    only for the calls that need it, and costs the others neither time to run nor time to compile.
    """

    kind: type

    def __call__(self, value: object) -> bool:
        return isinstance(value, self.kind)


@register_pass(mutates_CFG=False, analysis_only=False)
class _SettleTests(FunctionPass):
    """Puts the answer in the place of each call of an `IsA`. numba then drops the other branch."""

    _name = "mmsp_settle_tests"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        kinds = [getattr(argument, "instance_class", None) for argument in state.args]
        statements = [each for block in state.func_ir.blocks.values() for each in block.find_insts(ir.Assign)]
        tests = {
            s.target.name: s.value.value
            for s in statements
            if isinstance(s.value, ir.Global) and isinstance(s.value.value, IsA)
        }
        for statement in statements if tests else ():
            value = statement.value
            if isinstance(value, ir.Expr) and value.op == "call" and value.func.name in tests:
                statement.value = ir.Const(tests[value.func.name].kind in kinds, statement.loc)
            elif statement.target.name in tests:
                statement.value = ir.Const(None, statement.loc)
        state.func_ir._definitions = build_definitions(state.func_ir.blocks)
        return bool(tests)


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(_SettleTests, InlineInlinables)
        pipeline.finalize()
        return [pipeline]


class _HelperCompiler(_Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def _helper(function: Function, **options: bool) -> Function:
    """Compiled once, for int64. numba would compile it again for each literal and each width of integer."""
    helper: Any = _njit(no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS, **options)(
        function
    )
    template = helper.get_call_template

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)

    helper.get_call_template = lambda args, keywords: template(tuple(map(widened, args)), keywords)
    return cast(Function, helper)


def inner(function: Function) -> Function:
    """Callable from compiled code only, which spares compiling a wrapper."""
    return _helper(function)


def inline(function: Function) -> Function:
    """Like `inner`, and copied into its callers."""
    return _helper(function, forceinline=True)


def part(function: Function) -> Function:
    """A long piece of one kernel, called from one place. It is compiled only as part of its caller."""
    return cast(Function, _njit(inline="always", **_OPTIONS)(function))
