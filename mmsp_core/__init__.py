"""MMSP Planner: schedules for multi-stage batch plants.

The names in `__all__` are the public API; every module below this one may change without notice.
They load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.1.0"
__all__ = [
    "InputError",
    "Options",
    "Problem",
    "Result",
    "Schedule",
    "Step",
    "Violation",
    "advise",
    "export",
    "read",
    "read_plan",
    "replan",
    "risk",
    "solve",
    "verify",
]

if TYPE_CHECKING:
    from mmsp_core.api import advise, export, read, read_plan, replan, risk, solve, verify
    from mmsp_core.model.notices import InputError
    from mmsp_core.model.problem import Problem
    from mmsp_core.model.result import Options, Result
    from mmsp_core.model.schedule import Schedule, Step
    from mmsp_core.model.verifier.violation import Violation


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(import_module("mmsp_core.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
