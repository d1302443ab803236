"""Levers that lift a restriction: a unit that some products may not use, or a forbidden changeover."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from statistics import median_high

from mmsp_core.model.clock import work_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ANY_VALUE, Grade, Tables
from mmsp_core.model.records.route import Operation, Processing
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.planning.advice.levers.lever import Lever, with_operations
from mmsp_core.planning.explaining.pace import pace

_AT_ONCE = 3  # one piece of advice names at most so many products or changeovers
_Pair = tuple[str, str, str]  # a changeover as (attribute, from, to); the attribute is "" between products


def barred_work(problem: Problem, busy: Mapping[Step, int]) -> dict[str, Counter[str]]:
    """By unit and product, how much of the planned work in the unit's stage it is not allowed to do."""
    found = defaultdict[str, Counter[str]](Counter)
    for step, time in busy.items():
        order = problem.order[step.order]
        if step.key not in problem.fixed_step and step.key not in problem.past.steps:
            ways = problem.recipe(order)[step.place - 1].ways
            for unit in (unit.name for unit in problem.units_of[step.stage] if unit.name not in ways):
                found[unit][order.product] += time
    return found


def opening_unit(problem: Problem, schedule: Schedule, unit: str, products: Collection[str]) -> Lever | None:
    """The lever that lets a unit run these products, at times estimated from the other units of its stage.

    It is None if the unit's size would split orders into other batches, which a plan under way could not
    follow.
    """
    stage, paces = problem.unit[unit].stage, cache(partial(pace, problem, schedule))

    def widened(product: str, step: Operation) -> Operation:
        models = [name for name in step.ways if problem.unit[name].stage == stage]
        if product not in products or unit in step.ways or not models:
            return step
        ways = sorted((_scaled(step.ways[name], paces(name, unit)) for name in models), key=_slowness)
        return step._replace(ways={**step.ways, unit: ways[len(ways) // 2]})

    def narrowed(trial: Schedule) -> Lever | None:
        used = Counter[str]()
        for step in trial.by_unit.get(unit, ()):
            if unit not in problem.recipe(order := problem.order[step.order])[step.place - 1].ways:
                used[order.product] += step.end - step.start
        chosen = [product for product, _ in used.most_common(_AT_ONCE)]
        return opening_unit(problem, schedule, unit, chosen) if chosen else None

    changed = with_operations(problem, widened)
    text = f"Let {unit} run {_all_of(sorted(products))} (at an estimated pace)"
    lever = Lever("restriction", unit, text, changed, stage, narrowed if len(products) > _AT_ONCE else None)
    return lever if changed.splits == problem.splits else None


def _scaled(way: Processing, factor: float) -> Processing:
    return way._replace(time=round(way.time * factor), rate=way.rate and way.rate / factor)


def _slowness(way: Processing) -> tuple[float, int]:
    return 1 / way.rate if way.rate else 0.0, way.time


def _all_of(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def allowing_changeovers(problem: Problem, pairs: Collection[_Pair] | None = None) -> Lever | None:
    """The lever that allows these forbidden changeovers, or all that the open orders could need.

    Each takes the median time of those that are allowed already. It is None if nothing is forbidden.
    """
    by_attribute = {"": problem.changeovers, **problem.attribute_changeovers}
    if pairs is None:
        grades = {problem.grade[order.name] for order in problem.open_orders}
        names = {
            name for g in grades | set(map(problem.last_grade, problem.units)) for name in _names(problem, g)
        }
        pairs = {
            (by, a, b)
            for by, tables in by_attribute.items()
            for table in tables.values()
            for (a, b), time in table.items()
            if time is None and (by, a) in names and (by, b) in names
        }
    if not pairs:
        return None
    rows = (row for tables in by_attribute.values() for table in tables.values() for row in table.items())
    usual = median_high([time for (a, b), time in rows if time is not None and (a != b or time)] or [0])

    def lifted(by: str, tables: Tables) -> Tables:
        return {
            scope: {pair: usual if t is None and (by, *pair) in pairs else t for pair, t in table.items()}
            for scope, table in tables.items()
        }

    def narrowed(trial: Schedule) -> Lever | None:
        used = Counter(pair for pair in _needed(problem, trial) if pair in pairs)
        return allowing_changeovers(problem, [pair for pair, _ in used.most_common(_AT_ONCE)])

    changed = replace(
        problem,
        changeovers=lifted("", problem.changeovers),
        attribute_changeovers={by: lifted(by, own) for by, own in problem.attribute_changeovers.items()},
    )
    target = _all_of([f"{by} {a} to {b}".strip().replace(ANY_VALUE, "any") for by, a, b in sorted(pairs)])
    cleaning = f" (assumed to take {work_text(usual)})" * bool(usual)
    text = f"Allow the changeover{'s' * (len(pairs) > 1)} {target}{cleaning}"
    return Lever("restriction", target, text, changed, "", narrowed if len(pairs) > _AT_ONCE else None)


def _names(problem: Problem, grade: Grade) -> Iterator[tuple[str, str]]:
    """Every (attribute, name) under which the changeover tables may list a grade."""
    yield from (("", name) for name in (problem.changeover_names(grade.product) if grade.product else ()))
    for by, value in zip(problem.attribute_changeovers, grade.values, strict=True):
        yield from ((by, name) for name in (value, ANY_VALUE) if name is not None)


def _needed(problem: Problem, trial: Schedule) -> Iterator[_Pair]:
    """The changeovers, as the tables could list them, that the trial's schedule makes though forbidden."""
    facts = problem.past.steps
    for name, row in unit_steps(problem, trial).items():
        unit = problem.unit[name]
        for step, previous, *_ in (batch for batch in row if batch.step.key not in facts):
            is_first = previous is None or previous.key in facts
            before = problem.last_grade(unit) if is_first or not previous else problem.grade[previous.order]
            if problem.change(unit, before, after := problem.grade[step.order]) is None:
                sources, targets = list(_names(problem, before)), list(_names(problem, after))
                yield from ((by, a, b) for by, a in sources for other, b in targets if other == by)
