"""A live plan whose day passes as the test says, with an operator and a planner."""

from datetime import datetime, timedelta
from itertools import count

from mmsp_core.model.result import Options
from mmsp_core.people.roles import OWNER
from mmsp_core.planning.floor.live import Floor
from mmsp_core.planning.replanning.replan import prepare
from mmsp_core.planning.replanning.reports import fact_of
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.planning.store.recorder import Destination, Recorder
from mmsp_core.solvers.solve import solve
from tests.planning.mornings import MONDAY, planned

START = datetime(2027, 3, 1, 6)
PAINT = {
    **MONDAY,
    "units": "Unit,Stage\nVat,Tint\nLine,Fill",
    "processing_times": "Product,Vat,Line\nBlue,4,1\nRed,2,1",
    "orders": "Order,Product,Quantity,Due\nA,Blue,100,5\nB,Red,200,7\nC,Red,300,9",
}
_OPTIONS = Options(objective="tardiness", generations=2, workers=1)


class Shop:
    def __init__(self, monkeypatch, plan=None):
        self.store, self.hour, self._names = PlanStore(), 0, count()
        self.floor, plan = Floor(self.store), plan or planned("tardiness", **PAINT)
        start = plan.problem.clock.plan_start or START
        monkeypatch.setattr(
            "mmsp_core.model.measures.today.wall_clock", lambda: start + timedelta(hours=self.hour)
        )
        self.store.save(plan)

    @property
    def plan(self):
        return self.floor.snapshot().plan

    def tap(self, hour, action, order, unit="Vat", made=None, **more):
        self.hour, name = hour, f"tap {next(self._names)}"
        self.floor.report(OWNER, name, action, unit, [(order, 1 + (unit == "Line"), 1)], [made], **more)
        return name

    def screen(self, unit="Vat"):
        """The orders that run, are to come, and are only taken as done."""
        return [[job.steps[0].order for job in jobs] for jobs in self.floor.snapshot().screen(unit)]

    def begin_update(self, hour, **news):
        """Returns what ends it. Taps in between come too late for it."""
        self.hour = hour
        seen = self.floor.snapshot()
        steps, problem = seen.plan.schedule.step, seen.plan.problem
        progress = [fact_of(problem, steps[key], row, seen.now) for key, row in seen.reports.items()]
        task = prepare(seen.plan, seen.now, progress=progress, **news)
        result = solve(
            task.problem, _OPTIONS, start_from=task.start_from, hold="steady", fallback=task.mended
        )
        to = Destination(parent=seen.entry.id, heard=seen.news.last, is_live=True, update=task)
        return lambda: Recorder(task.problem, _OPTIONS, to).finish(result)

    def update(self, hour, **news):
        self.begin_update(hour, **news)()
        return self.plan
