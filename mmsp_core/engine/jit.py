"""How kernels are compiled and cached. This is the only module that reaches into numba's internals.

There are four decorators. A `kernel` is called from Python. `inner`, `inline` and `part` make helpers, which
only compiled code can call. All are serial, release the GIL and may allocate nothing, so a kernel gets its
scratch space as an argument. They check no indices, except under NUMBA_BOUNDSCHECK=1.

numba has no public interface for the following, so pyproject.toml pins its minor version. After raising that,
run tests/engine and compare the time of a first start.

- The option `_nrt=False` leaves out reference counting, which kernels that allocate nothing do not need.
- `_keep_in` sets two cache options for one function. The public way, by environment variables, would move the
  cache of every other library in the process.
- `_forgive_failures` wraps a function's cache, since numba raises an error on a damaged file or a full disk.
- `_helper` widens a helper's arguments, so that it is not compiled again for each type of integer.
- `_LinkOnlyLibrary` skips optimising and assembling each helper on its own, which shortens the first start.
- `_SettleTests` drops the rules of equipment from plain plants before they are typed. With the public
  `overload` the test is settled only during typing, so both branches would always be compiled. numba
  documents such custom passes, but their classes live in `numba.core` and may change.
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
"""Convert a stored index to a signed integer. Indices are unsigned, to spare the test for negative ones."""
index = cast(Callable[[int], int], np.uint64)
"""Convert an integer that is known not to be negative to such an unsigned index."""


def _cache_folder() -> str | None:
    """Return a folder named after all the engine's sources, or None where nothing can be written.

    numba's own check looks only at a function's own file, and would miss a change to one of its helpers.
    """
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
    """Say whether there is a cache, and this part of the engine has not been compiled into it yet."""
    return _CACHE is not None and not (Path(_CACHE) / part).exists()


def note_cached(part: str) -> None:
    if _CACHE is not None:
        with suppress(OSError):
            (Path(_CACHE) / part).touch()


def kernel(function: Function) -> Function:
    """Make a function that is compiled on first use, cached, and callable from Python."""
    return cast(Function, _keep_in(_CACHE, function) if _CACHE else _compiled(function, cache=False))


def _compiled(function: Callable[..., Any], cache: bool) -> Any:
    return _njit(cache=cache, pipeline_class=_Compiler, **_OPTIONS)(function)


def _keep_in(folder: str, function: Callable[..., Any]) -> Any:
    """Compile the function with its cache in this folder, or without a cache if numba cannot write there.

    It must not fall back on a folder of numba's choice, where a kernel would outlive a change to its helpers.
    """
    config: Any = numba.config
    theirs = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = folder, "UserProvidedCacheLocator"
    try:
        compiled = _compiled(function, cache=True)
    except RuntimeError:  # numba's way to say that it cannot write there
        return _compiled(function, cache=False)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = theirs
    _forgive_failures(compiled._cache)
    return compiled


def _forgive_failures(cache: Any) -> None:
    """Let what cannot be read from the cache or written to it be forgotten, and compiled anew.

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


class _LinkOnlyLibrary(JITCodeLibrary):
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
    """A test for a subclass of a named tuple, which works both in Python and in compiled code.

    In compiled code it asks whether any argument of the calling function is of that class, and is settled
    before typing. A branch that depends on it is compiled only for the calls that need it, and costs the
    others neither time to run nor time to compile.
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
        self.state.library = _LinkOnlyLibrary(
            self.state.targetctx.codegen(), self.state.func_id.func_qualname
        )
        return super().define_pipelines()


def _helper(function: Function, **options: bool) -> Function:
    """Make a helper whose integer arguments are always int64, and whose literals are plain values."""
    helper: Any = _njit(no_cpython_wrapper=True, pipeline_class=_HelperCompiler, **_OPTIONS, **options)(
        function
    )
    template = helper.get_call_template

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)

    helper.get_call_template = lambda args, keywords: template(tuple(map(widened, args)), keywords)
    return cast(Function, helper)


def inner(function: Function) -> Function:
    """Make a helper that is compiled once and called. It is spared the wrapper that Python would need."""
    return _helper(function)


def inline(function: Function) -> Function:
    """Make a helper that is compiled once, and then copied into each of its callers."""
    return _helper(function, forceinline=True)


def part(function: Function) -> Function:
    """Mark a long piece of a kernel with one caller. It is compiled only within its caller."""
    return cast(Function, _njit(inline="always", **_OPTIONS)(function))
