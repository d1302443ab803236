"""How much room for surprises a schedule lacks: what the goal `safe` cuts once lateness is at its least."""

from collections.abc import Mapping

from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule

LACK_OF_ROOM = "Lack of room before due dates"
SAFE_CHANGEOVER = 4.0  # the hours of room that the goal gives up to save one hour of changeover


def lack_of_room(problem: Problem, schedule: Schedule, safe_ends: Mapping[str, int]) -> float:
    """By how much the open orders end after their safe ends, weighted and in the book's time unit."""
    found = outcomes(problem, schedule)
    return problem.clock.to_number(
        sum(order.weight * max(0, end - safe_ends.get(order.name, end)) for order, _, end, _ in found)
    )
