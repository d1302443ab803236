"""What a board shows: its rows, its highlights and its stretch of time."""

from dataclasses import dataclass
from typing import Literal

from mmsp_core.model.book.calendar import Span
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step


@dataclass(frozen=True, kw_only=True)
class View:
    rows: Literal["unit", "order"] = "unit"
    colour: Literal["order", "product", "stage", "lateness", "risk"] = "order"
    changeovers: bool = True
    due_dates: bool = True
    idle: bool = False  # gaps on units
    waiting: bool = False  # batches that wait for their next stage or their due date
    restrictions: bool = False  # where a forbidden unit or changeover costs something
    stages: frozenset[str] | None = None  # filters; None shows all
    orders: frozenset[str] | None = None

    def admits(self, step: Step) -> bool:
        return (self.stages is None or step.stage in self.stages) and (
            self.orders is None or step.order in self.orders
        )


def extent(problem: Problem, schedule: Schedule, view: View) -> Span:
    """The whole plan. Distant due dates are left off, since they would squeeze the batches."""
    steps = [step for step in schedule.steps if view.admits(step)]
    if not steps:
        return 0, problem.clock.from_number(1)
    start, end = min(step.start for step in steps), max(step.end for step in steps)
    reach = max(end - start, 1) // 3
    orders = [problem.order[name] for name in {step.order for step in steps} if name in problem.order]
    dues = [order.due for order in orders if view.due_dates and order.due is not None]
    end = max([end, *(due for due in dues if due <= end + reach)])
    margin = max((end - start) // 80, 1)
    return (0 if 0 <= start <= reach else start) - margin, end + margin
