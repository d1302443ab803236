"""The public API, imported from `mmsp_core`. Bad input raises InputError, with every error in `notices`."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from threading import Event

from mmsp_core.model.clock import Clock
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Downtime, Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verify import Violation
from mmsp_core.model.verify import verify as verify_schedule
from mmsp_core.planning.explain import explain
from mmsp_core.workbook.export import plan_workbook
from mmsp_core.workbook.export_file import save

__all__ = ["InputError", "Options", "Problem", "Result", "Schedule", "Step", "Violation"]


def export(result: Result, path: str | Path) -> None:
    """Write the plan as an .xlsx workbook. An existing file is replaced only by a complete new one."""
    save(Path(path), export_bytes(result))


def export_bytes(result: Result) -> bytes:
    if result.schedule is None or result.violations:  # where rules are broken, the delays do not add up
        return plan_workbook(result)
    why = explain(result.problem, result.schedule)
    explanations = {order: explanation.text for order, explanation in why.orders.items()}
    return plan_workbook(result, explanations=explanations, bottleneck=why.bottleneck)
