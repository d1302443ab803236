"""The one cause that best explains a late order.

Orders that share a cause get the same sentence, so they can be grouped by it.
"""

from collections.abc import Sequence

from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.links import last_step
from mmsp_core.planning.explaining.delays import Cause, Delay, Delays
from mmsp_core.planning.explaining.setbacks import Setback

TOO_LITTLE_TIME = "The due date is too early, even for an empty plant."
DEEPEST = 6  # levels of components that an explanation follows

_BUSY = "{stage} is busy with other batches and their changeovers."
_SENTENCES: dict[Cause, str] = {
    "orders": _BUSY,
    "changeover": _BUSY,
    "cleaning": "{unit} has to be cleaned.",
    "resource": "There is not enough of the shared resource {name}.",
    "crew": "There is not enough of the shared resource {name}.",
    "downtime": "{unit} has downtime.",
    "shift": "{stage} does not work around the clock.",
    "unavailable": "{unit} is not available from the start.",
    "replan": "The work had not started by the last update.",
    "fixed": "A start in {stage} is fixed.",
    "idle": "The plan leaves {stage} idle while work is waiting.",
    "material": "Material is missing until {name}.",
    "least wait": "Batches have to rest between steps.",
    "longest wait": "{stage} starts later, so that the next step can follow in time.",
    "blocked": "Finished batches cannot leave {unit}.",
    "tank": "Finished batches wait in {unit} to be emptied.",
    "pipe": "Batches take time to get to {unit}.",
    "load": "Batches wait for others that share their load in {stage}.",
    "buffer": "There is no room in {name}.",
    "parts": "{stage} waits for the parts that are sent ahead.",
}
_HELD_BACK = "The plan holds work back before {stage}, which is usual where a later stage is the bottleneck."
_OPEN_SHARE = 0.25  # a week of one shift has 40 working hours for its 128 closed ones
_OTHER = "A rule of the plant holds up {stage}."


def main_cause(
    problem: Problem,
    source: Delays,
    delays: Sequence[Delay],
    setbacks: Sequence[Setback],
    lateness: int,
    late_alone: int,
) -> str:
    """The first of these that applies:

    1. a setback, such as a breakdown, that lasts at least half as long as the order is late;
    2. a delivery or an order that feeds it, if its longest wait is for that;
    3. too little time, if half of the lateness would remain in an empty plant;
    4. its longest wait.
    """
    worst = max(setbacks, key=lambda setback: setback.time, default=None)
    if worst and 2 * worst.time >= lateness:
        return f"{worst.text}."
    longest = _longest(delays)
    if longest and longest.cause == "feed":
        return _late_feeder(problem, source, longest.names[0])
    if longest is None or (longest.cause != "material" and 2 * late_alone >= lateness):
        return TOO_LITTLE_TIME
    return cause_text(longest)


def _longest(delays: Sequence[Delay]) -> Delay | None:
    """The longest wait. Nights and weekends lie within any long wait, so they yield to what it was for."""
    waits = sorted((delay for delay in delays if delay.time > 0), key=lambda delay: -delay.time)
    if not waits or waits[0].cause != "shift":
        return next(iter(waits), None)
    closed = waits[0]
    others = (delay for delay in waits if delay.step == closed.step and delay.cause != "shift")
    return next((delay for delay in others if delay.time >= _OPEN_SHARE * closed.time), closed)


def cause_text(delay: Delay) -> str:
    if delay.cause == "idle" and delay.step.place == 1:
        return _HELD_BACK.format(stage=delay.step.stage)
    name = delay.names[0] if delay.names else ""
    return _SENTENCES.get(delay.cause, _OTHER).format(stage=delay.step.stage, unit=delay.step.unit, name=name)


def _late_feeder(problem: Problem, source: Delays, name: str) -> str:
    """Follows the longest waits down to the feeding order that does not itself wait for another."""
    longest = None
    for _ in range(DEEPEST):
        longest = _longest(source.of(name, max(problem.order[name].release, 0)))
        if longest is None or longest.cause != "feed":
            break
        name = longest.names[0]
    if longest and longest.cause == "material":  # one delivery may hold up several feeding orders
        return cause_text(longest)
    ready = problem.clock.moment_text(last_step(problem, source.schedule, name).end)
    return f"{name} is not ready until {ready}." + (f" {cause_text(longest)}" if longest else "")
