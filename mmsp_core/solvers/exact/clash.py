"""Where no schedule was found: a few orders that have none even on their own, and the rules to blame.

Rules, then orders, are left out one by one for as long as CP-SAT can prove that there is still no schedule.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from mmsp_core.model.clock import duration_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Recipe, Wait, units_in
from mmsp_core.model.result import Options
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.subset import only_orders
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.workbook.report import listed

_SECONDS, _EFFORT_A_TRY = 8.0, 1.0  # in all; and for each proof, in CP-SAT's own measure of work
_MOST_STEPS = 200  # of a larger book, only the orders that are fixed or under way are looked at
_NAMED = 6  # the message names so many rules of each kind


def clash(problem: Problem, stop: threading.Event, is_proven: bool) -> str:
    """Return a message that names the orders and rules, or "" if it is not known that no schedule exists."""
    deadline = time.perf_counter() + _SECONDS

    def has_none(part: Problem) -> bool:
        return not stop.is_set() and time.perf_counter() < deadline and _is_impossible(part)

    if problem.step_count - len(problem.past.steps) > _MOST_STEPS:
        held = {row.order for row in problem.fixed} | {key[0] for key in problem.past.steps}
        problem = _only(replace(problem, changeovers={}, attribute_changeovers={}), held)
        is_proven = False
    if not (is_proven or has_none(problem)):
        return ""
    for rule in _RULES:
        if next(rule.instances(problem), None) and has_none(relaxed := rule.without(problem)):
            problem = relaxed
    for order in problem.open_orders:
        rest = _only(problem, problem.order.keys() - {order.name})
        if not _goes_between(problem, order) and has_none(rest):
            problem = rest
    found = [list(dict.fromkeys(rule.instances(problem))) for rule in _RULES]
    rules = "; ".join(
        "; ".join(texts[:_NAMED]) + f"; and {len(texts) - _NAMED:,} more of that kind" * (len(texts) > _NAMED)
        for texts in found
        if texts
    )
    names = listed([order.name for order in problem.open_orders])
    return f"No schedule of {names} keeps all of these: {rules}. Relax one of them." if rules else ""


def _is_impossible(problem: Problem) -> bool:
    from mmsp_core.solvers.exact.cp_model import IntervalModel

    if not problem.open_orders or problem.step_count - len(problem.past.steps) > _MOST_STEPS:
        return False
    if obstacles(problem):
        return True
    if cpsat.refusal(problem, "makespan"):
        return False
    model = IntervalModel(ModelData(problem, "makespan"), effort=_EFFORT_A_TRY)
    return model.solve(Options(), _SECONDS, lambda _: model.interrupt()) == math.inf


def _only(problem: Problem, names: set[str]) -> Problem:
    """Leave out the other orders, except those that share a batch, which would change what the rest make."""
    shared = problem.served_by_others
    sharing = {*shared, *(batch.order for batches in shared.values() for batch in batches)}
    return only_orders(problem, names | sharing)


def _users(problem: Problem) -> Iterator[tuple[Unit, list[str]]]:
    """Yield each unit that open orders may use, with those orders."""
    for unit in problem.units:
        if names := [o.name for o in problem.open_orders if unit.name in units_in(problem.recipe(o))]:
            yield unit, names


def _goes_between(problem: Problem, order: Order) -> bool:
    """Say whether leaving the order out could forbid more than it allows, or change what a unit ran last."""

    def cost(unit: Unit, before: str | None, after: str) -> float:
        time = problem.between(unit, before, after)
        return math.inf if time is None else time

    return order.name in map(problem.last_order, problem.units) or any(
        cost(unit, a, order.name) + cost(unit, order.name, b) < cost(unit, a, b)
        for unit, names in _users(problem)
        if order.name in names
        for a, b in product([None, *names], names)
        if a != b
    )


def _forbidden(problem: Problem) -> Iterator[str]:
    for unit, names in _users(problem):
        for a, b in product([None, *names], names):
            if a != b and problem.between(unit, a, b) is None:
                before = f"{problem.last_grade(unit)} (which it ran last)" if a is None else problem.grade[a]
                yield f"{before} to {problem.grade[b]} is forbidden on {unit.name}"


def _changeovers(problem: Problem) -> Iterator[str]:
    yield from _forbidden(problem)
    for unit, names in _users(problem) if problem.fixed or problem.process_rules else ():
        if any(problem.between(unit, a, b) for a, b in product([None, *names], names)):
            yield f"the changeover times of {unit.name}"


def _fixed(problem: Problem) -> Iterator[str]:
    for row in problem.fixed_step.values():
        when = "" if row.start is None else f" at {problem.clock.moment_text(row.start)}"
        yield f"{row.order} is {'frozen' if row.frozen else 'fixed'} on {row.unit}{when}"


def _waits(problem: Problem) -> Iterator[str]:
    for order in problem.open_orders:
        for place in problem.places(order):
            wait, step = problem.wait(order, place), problem.step_name(order.name, place)
            if wait.most is not None:
                yield f"{order.name} may wait {duration_text(wait.most)} at most after {step}"
            if not wait.storage:
                yield f"{order.name} has no storage after {step}"
            if wait.until_emptied:
                yield f"{order.name} holds its unit after {step} until it is emptied"


def _without_waits(problem: Problem) -> Problem:
    def freed(recipe: Recipe) -> Recipe:
        return tuple(
            step._replace(wait=Wait(step.wait.least, send_ahead=step.wait.send_ahead)) for step in recipe
        )

    return replace(
        problem,
        recipes={name: freed(recipe) for name, recipe in problem.recipes.items()},
        orders=tuple(replace(order, recipe=order.recipe and freed(order.recipe)) for order in problem.orders),
    )


def _resources(problem: Problem) -> Iterator[str]:
    return (f"the capacity of {resource.name}" for resource in problem.resources if resource.enforced)


def _stops(problem: Problem) -> Iterator[str]:
    units = {None, *(unit.name for unit, _ in _users(problem))}
    for kind, rows in (("shifts", problem.shifts), ("downtime", problem.downtime)):
        yield from (f"the {kind} of {row.unit or 'the plant'}" for row in rows if row.unit in units)


class _Rule(NamedTuple):
    """A kind of rule: how to name its instances in a problem, and how to take it out."""

    instances: Callable[[Problem], Iterator[str]]  # in words
    without: Callable[[Problem], Problem]


_RULES = (
    _Rule(_resources, lambda p: p.without_resources([resource.name for resource in p.resources])),
    _Rule(_stops, lambda p: replace(p, shifts=(), downtime=(), overtime=())),
    _Rule(_changeovers, lambda p: replace(p, changeovers={}, attribute_changeovers={})),
    _Rule(_waits, _without_waits),
    _Rule(
        lambda p: (f"the connections from {unit}" for unit in p.equipment.pipes),
        lambda p: replace(p, connections=()),
    ),
    _Rule(
        lambda p: (f"the cleaning of {unit.name}" for unit in p.units if unit.clean_after),
        lambda p: replace(p, units=tuple(replace(unit, clean_after=None) for unit in p.units)),
    ),
    _Rule(_fixed, lambda p: replace(p, fixed=())),
)
