"""What the reports from the floor mean for the plan, told before the planner updates it."""

from mmsp_core.model.clock import MINUTE, duration_text, number_text
from mmsp_core.model.measures.figures import Outcome, outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.planning.replanning.taps import PROBLEM, START, Tap, steps_of
from mmsp_core.solvers.solve import solve
from mmsp_core.workbook.report import counted, listed

_ON_TIME = 5 * MINUTE  # a smaller difference from the plan is not worth a mention
_MOST_NAMED, _SEARCH_SECONDS = 4, 1.0


def tap_effect(plan: Result, tap: Tap) -> str:
    """How a tap differs from the plan, such as "30 min later than planned; 50 short"."""
    problem, steps = plan.problem, steps_of(plan, tap)
    if tap.is_withdrawn:
        return "Taken back"
    if tap.action == PROBLEM:
        return "No effect until you enter a breakdown or a delay"
    if not steps:
        return "No effect: the plan no longer has this batch"
    behind = tap.moment - (steps[0].start if tap.action == START else steps[0].end)
    shift = f"{duration_text(abs(behind))} {'later' if behind > 0 else 'earlier'} than planned"
    parts = [shift if abs(behind) > _ON_TIME else "On time"]
    if tap.unit != steps[0].unit:
        parts.append(f"it is planned for {steps[0].unit}")
    for step in steps:
        made, planned = tap.quantities()[step.key], problem.quantity_in(*step.key)
        if made is not None and planned and number_text(made) != number_text(planned):
            parts.append(f"{number_text(abs(planned - made))} {'short' if made < planned else 'over'}")
    return "; ".join(parts)


def outlook(task: Replanning) -> str:
    """Says what the news does to the orders, after a second's search. The update itself may do better."""
    later = _later_orders(task, task.problem, task.mended)
    if later:
        options = Options(objective=task.old.options.objective, time_limit=_SEARCH_SECONDS, workers=1)
        quick = solve(task.problem, options, start_from=task.start_from, hold="steady", fallback=task.mended)
        later = _later_orders(task, quick.problem, quick.schedule or task.mended)
    if not later:
        return "With this news, no order has to end later."
    text = f"With this news, {counted(len(later), 'order')} would end later"
    names = [
        f"{new.order.name} by {duration_text(new.tardiness)}"
        for old, new in later
        if new.tardiness and not old.tardiness
    ]
    if not names:
        return f"{text}. None that was on time becomes late."
    return f"{text}. Newly late: {listed(names, _MOST_NAMED)}. A full update may do better."


def _later_orders(task: Replanning, problem: Problem, schedule: Schedule) -> list[tuple[Outcome, Outcome]]:
    """The orders that this schedule ends later than the old plan did, each as (before, after)."""
    assert task.old.schedule is not None
    before = {row.order.name: row for row in outcomes(task.old.problem, task.old.schedule)}
    pairs = ((before[row.order.name], row) for row in outcomes(problem, schedule) if row.order.name in before)
    return [(old, new) for old, new in pairs if new.end > old.end + _ON_TIME]
