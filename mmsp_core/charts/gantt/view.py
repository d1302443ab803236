"""What a Gantt chart shows: its rows, its stretch of time and its highlights."""

from dataclasses import dataclass
from typing import Literal

from mmsp_core.model.calendar import Span
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step


@dataclass(frozen=True, kw_only=True)
class View:
    rows: Literal["unit", "order"] = "unit"
    colour: Literal["order", "product", "stage", "lateness"] = "order"
    changeovers: bool = True
    due_dates: bool = True
    idle: bool = False  # gaps on units
    waiting: bool = False  # batches that wait for their next stage or their due date
    restrictions: bool = False  # steps that a forbidden unit or changeover restricts
    resources: bool = True  # their load, under a single chart
    order: str | None = None  # traced along its route, with what it may not do
    place: int | None = None  # with `order`: the chosen step
    batch: int = 1
    stages: frozenset[str] | None = None  # filters; None shows all
    orders: frozenset[str] | None = None
    period: Span | None = None

    def admits(self, step: Step) -> bool:
        """Whether the step passes the filters, whenever it runs."""
        return (self.stages is None or step.stage in self.stages) and (
            self.orders is None or step.order in self.orders
        )


def extent(problem: Problem, schedule: Schedule, view: View) -> Span:
    """The time on the axis. Distant due dates are left off, since they would squeeze the batches."""
    if view.period:
        return view.period
    steps = [step for step in schedule.steps if view.admits(step)]
    if not steps:
        return 0, problem.clock.from_number(1)
    start, end = min(step.start for step in steps), max(step.end for step in steps)
    reach = max(end - start, 1) // 3
    orders = [problem.order[name] for name in {step.order for step in steps} if name in problem.order]
    dues = [order.due for order in orders if view.due_dates and order.due is not None]
    end = max([end, *(due for due in dues if due <= end + reach)])
    margin = max((end - start) // 80, 1)
    return (0 if 0 <= start <= reach else start - margin), end + margin
