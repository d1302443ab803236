"""Where a forbidden unit or changeover (the paper's CP constraints) costs something.

A batch is marked if it waits, and would start well before, or sooner be done, but for the restriction.
It is taken to need on a forbidden unit what the other products suggest.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cache, partial
from operator import itemgetter

from mmsp_core.charts.gantt.canvas import BAR, Canvas, Mark
from mmsp_core.charts.style import INK, LATE
from mmsp_core.model.book.calendar import Span, outside
from mmsp_core.model.clock import duration_text
from mmsp_core.model.rules.capacity import resource_load, shortages
from mmsp_core.model.rules.links import awaited_by
from mmsp_core.model.schedule import Step
from mmsp_core.planning.editing.edit import has_started
from mmsp_core.planning.editing.rows import Rows
from mmsp_core.planning.explaining.pace import pace

_WORTH = 0.25  # of a batch's own length: a smaller gain is no cost
_GAPS = 40  # that are looked at on one unit, for one batch


def costly_restrictions(canvas: Canvas) -> None:
    costs, by_unit, by_changeover = _Costs(canvas), [], []
    for step in canvas.steps:
        if step.place and not has_started(canvas.problem, step, canvas.plan.now):
            row, middle = canvas.row(step) - BAR / 2 + 0.1, (step.start + step.end) // 2
            if text := costs.of_units(step):
                by_unit.append(Mark(row, middle, text))
            if text := costs.of_changeovers(step):
                by_changeover.append(Mark(row, (middle + step.end) // 2, text))
    canvas.marks("Forbidden unit would help", by_unit, "circle", INK, 9)
    canvas.marks("Forbidden gap would help", by_changeover, "diamond", LATE, 10)


class _Costs:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas, self._problem = canvas, canvas.problem
        self._rows = Rows(canvas.problem, canvas.schedule)
        self._load = cache(partial(resource_load, canvas.problem, canvas.schedule))
        self._pace = cache(partial(pace, canvas.problem, canvas.schedule))

    def of_units(self, step: Step) -> str:
        problem = self._problem
        order = problem.order[step.order]
        ways, own = (
            problem.ways(order, step.place, step.batch),
            problem.duration(order, step.place, step.unit, step.batch) or 0,
        )
        for unit in (unit.name for unit in problem.units_of[step.stage] if unit.name not in ways):
            takes = round(own * self._pace(step.unit, unit))
            for _, _, (start, end) in self._gaps(step, unit, takes):
                if start <= step.start and (gain := step.end - end):
                    how = "is faster, and free" if takes < (1 - _WORTH) * own else "stands free"
                    cost = f"That unit {how}: it would end about {duration_text(gain)} sooner."
                    return f"{step.order} may not run on {unit}\n{cost}"
        return ""

    def of_changeovers(self, step: Step) -> str:
        problem, rows = self._problem, self._rows
        order = problem.order[step.order]
        for unit in problem.ways(order, step.place, step.batch):
            for before, after, (_, end) in self._gaps(
                step, unit, problem.duration(order, step.place, unit, step.batch) or 0
            ):
                if rows.preparation(unit, before, step) is None:
                    rule = f"follow {before.order if before else 'what the unit ran last'}"
                elif after and rows.preparation(unit, step, after) is None:
                    rule = f"precede {after.order}"
                else:
                    break  # the first gap is open to it, so something else keeps it out
                gain = duration_text(step.end - end)
                cost = f"In that gap on {unit} it would end about {gain} sooner."
                return f"{step.order} may not directly {rule}\n{cost}"
        return ""

    def _gaps(self, step: Step, unit: str, takes: int) -> Iterator[tuple[Step | None, Step | None, Span]]:
        """Between which steps, and when, it could run there and end sooner by a time that is worth it."""
        rows, problem = self._rows, self._problem
        order, calendar, row = problem.order[step.order], rows.calendars[unit], rows.of[unit]
        soonest = max(rows.arrival(step), rows.opens(step, unit), self._canvas.plan.now or 0)
        if not awaited_by(problem, step) and not self._canvas.is_late(order.name):
            soonest = max(soonest, step.start)  # a first step that is in time waits for nothing
        by, setup = step.end - _WORTH * (step.end - step.start), problem.unit[unit].setup
        first = bisect_right(row, soonest, key=lambda other: other.start)
        for index in range(first, min(first + _GAPS, len(row) + 1)):
            before, after = row[index - 1] if index else None, row[index] if index < len(row) else None
            free = calendar.after(before.end, setup) if before else problem.free_from(problem.unit[unit])
            span = calendar.earliest(max(soonest, free), takes, problem.unit[unit].can_pause)
            if span is None or span[1] > by:
                return
            fits = after is None or calendar.after(span[1], setup) <= after.start
            if fits and not self._lacks_resource(step, unit, span):
                yield before, after, span

    def _lacks_resource(self, step: Step, unit: str, span: Span) -> bool:
        """Whether a resource would be short if the step ran there and then. What it holds now is free."""
        problem, product = self._problem, self._problem.order[step.order].product
        for resource in (resource for resource in problem.resources if resource.enforced):
            amount, own = (problem.amount(resource.name, product, problem.unit[u]) for u in (unit, step.unit))
            if not amount:
                continue
            load, (start, end) = self._load(resource.name), span
            first = max(bisect_right(load, start, key=itemgetter(0)) - 1, 0)
            load = load[first : bisect_left(load, end, key=itemgetter(0))]
            wanted, held = [span], [(step.start, step.end)]
            if not resource.held_in_pauses:
                wanted = self._rows.calendars[unit].windows(start, end)
                held = self._rows.calendars[step.unit].windows(step.start, step.end)
            short = shortages(problem, resource, load, amount - own, start, end)
            for lack in shortages(problem, resource, load, amount, start, end):
                short += outside(held, *lack)
            if any(a < d and c < b for a, b in short for c, d in wanted):
                return True
        return False
