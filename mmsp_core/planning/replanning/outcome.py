"""What an update has done to the plan. It is stored with the revision, so every tab can show it."""

from dataclasses import astuple
from typing import Any, NamedTuple

from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.notices import Notice
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Step
from mmsp_core.planning.changes import Change, change_summary
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.workbook.report import counted, listed


class Outcome(NamedTuple):
    """What one update changed, and how many orders are late before and after it."""

    changes: list[Change]
    notices: list[Notice]
    late: int
    late_before: int  # in the old plan, counting only the orders that are still planned
    gone: list[str]  # the open orders that are no longer planned

    @classmethod
    def of(cls, task: Replanning, new: Result) -> "Outcome":
        assert task.old.schedule and new.schedule and new.figures
        before = outcomes(task.old.problem, task.old.schedule)
        planned = {row.order.name for row in outcomes(new.problem, new.schedule)}
        over = task.carried_out.finished | new.problem.finished
        late_before = sum(row.tardiness > 0 for row in before if row.order.name in planned)
        gone = [row.order.name for row in before if row.order.name not in planned | over]
        return cls(task.changes(new), task.notices_with(new), new.figures.late, late_before, gone)

    @property
    def is_good_news(self) -> bool:
        return not self.gone and self.late <= self.late_before

    @property
    def late_text(self) -> str:
        late = f"{self.late:,}, against {self.late_before:,} before."
        if not self.gone:
            return f"Late orders: {late}"
        gone = f"No longer planned: {counted(len(self.gone), 'order')} ({listed(self.gone, 4)})."
        return f"{gone} Late among the others: {late}"

    @property
    def change_text(self) -> str:
        return change_summary(self.changes)

    @property
    def text(self) -> str:
        return f"{self.late_text} {self.change_text}"

    def to_json(self) -> dict[str, Any]:
        changes = [
            [c.order, c.stage, c.before and c.before[:5], c.after and c.after[:5], c.step_name]
            for c in self.changes
        ]
        return self._asdict() | {"changes": changes, "notices": [astuple(notice) for notice in self.notices]}

    @classmethod
    def from_json(cls, stored: dict[str, Any], clock: Clock) -> "Outcome":
        changes = [
            Change(order, stage, before and Step(*before), after and Step(*after), clock, name)
            for order, stage, before, after, name in stored["changes"]
        ]
        notices = [Notice(*row) for row in stored["notices"]]
        return cls(changes, notices, stored["late"], stored["late_before"], stored["gone"])
