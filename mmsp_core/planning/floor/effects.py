"""What the reports from the floor mean for the plan, told before the planner updates it."""

from mmsp_core.model.clock import MINUTE, number_text
from mmsp_core.model.figures import outcomes
from mmsp_core.model.result import Result
from mmsp_core.planning.floor.taps import PROBLEM, START, Tap, steps_of
from mmsp_core.planning.replanning.replan import Replanning
from mmsp_core.workbook.report import counted, listed

_ON_TIME = 5 * MINUTE
_NAMED = 4


def tap_effect(plan: Result, tap: Tap) -> str:
    """Such as "30 min later than planned; 50 short"."""
    problem, steps = plan.problem, steps_of(plan, tap)
    if tap.is_withdrawn:
        return "Taken back"
    if tap.action == PROBLEM:
        return "None, until you enter a breakdown or a delay"
    if not steps:
        return "None: the plan no longer has this batch"
    behind = tap.moment - (steps[0].start if tap.action == START else steps[0].end)
    shift = f"{problem.clock.brief_text(abs(behind))} {'later' if behind > 0 else 'earlier'} than planned"
    parts = [shift if abs(behind) > _ON_TIME else "On time"]
    if tap.unit != steps[0].unit:
        parts.append(f"it is planned for {steps[0].unit}")
    for step in steps:
        made, planned = tap.quantities()[step.key], problem.quantity_in(*step.key)
        if made is not None and planned and number_text(made) != number_text(planned):
            parts.append(f"{number_text(abs(planned - made))} {'short' if made < planned else 'over'}")
    return "; ".join(parts)


def outlook(task: Replanning) -> str:
    """What the news does to the orders if the plan is only mended. The update's search may do better."""
    old, problem = task.old, task.problem
    assert old.schedule is not None
    before = {row.order.name: row for row in outcomes(old.problem, old.schedule)}
    after = outcomes(problem, task.mended)
    later = [
        row for row in after if row.order.name in before and row.end > before[row.order.name].end + _ON_TIME
    ]
    missed = [row for row in later if row.tardiness > 0 and not before[row.order.name].tardiness]
    if not later:
        return "With this news, no order ends later."
    text = f"With this news, {counted(len(later), 'order')} would end later"
    if not missed:
        return f"{text}, and none of them becomes late."
    names = [f"{row.order.name} by {problem.clock.brief_text(row.tardiness)}" for row in missed]
    return f"{text}. Newly late: {listed(names, _NAMED)}. An update may win some of that back."
