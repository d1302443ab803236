"""The past of a plan: what has begun, what hangs on it, and how to leave it behind."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise

from mmsp_core.model.links import feed_links, leaves, stays
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.timeline import batches


def begun(problem: Problem, schedule: Schedule, moment: int) -> set[Step]:
    """A batch has begun once its setup and changeover have."""
    rows = batches(problem, schedule).values()
    return {batch.step for row in rows for batch in row if batch.prepare_from < moment}


def with_all_before(problem: Problem, schedule: Schedule, steps: Iterable[Step]) -> set[Step]:
    """These steps and all that precede them: on their routes, on their units, and as their feeders."""
    return _reached(steps, ((later, earlier) for earlier, later in _neighbours(problem, schedule)))


def with_all_after(problem: Problem, schedule: Schedule, steps: Iterable[Step]) -> set[Step]:
    return _reached(steps, _neighbours(problem, schedule))


def from_step_on(problem: Problem, schedule: Schedule, step: Step) -> set[Step]:
    """The step, the later ones of its batch, and the orders that it feeds."""
    found = {other for other in schedule.by_batch[step.order, step.batch] if other.start >= step.start}
    waiting = list(problem.feeds.get(step.order, ()))
    while waiting:
        if not found.issuperset(steps := schedule.by_order.get(name := waiting.pop(), ())):
            found.update(steps)
            waiting += problem.feeds.get(name, ())
    return found


def pinned(problem: Problem, steps: Iterable[Step]) -> Problem:
    """The problem with these steps fixed to their units and starts."""
    rows = {step.key: problem.fixing(step, step.start) for step in sorted(steps)}
    return replace(problem, fixed=tuple({**problem.fixed_step, **rows}.values()))


def finished_orders(
    problem: Problem, schedule: Schedule, finished: set[Step], orders: Collection[str]
) -> set[Step]:
    """The steps of those of the orders that can be left behind whole.

    Nothing that stays ran before them, and nothing that stays is fed by them.
    """
    leaving = {step for step in finished if step.order in orders}
    links = [
        *_neighbours(problem, schedule),
        *(pair for row in schedule.by_order.values() for pair in pairwise(row)),
    ]
    fed = {(name, other) for name, others in problem.feeds.items() for other in others}
    links += [(b, a) for a, b in links if a.order == b.order or (a.order, b.order) in fed]
    return leaving - _reached(set(schedule.steps) - leaving, links)


def left_behind(problem: Problem, finished: Collection[Step]) -> Problem:
    """The problem without these steps, which must be the first on their units and in their orders.

    All that remains of them is what each unit ran last, and from when it is free.
    """
    past, done = Schedule(tuple(finished)), _places_done(finished)
    staying = stays(problem, past)
    units = []
    for unit in problem.units:
        if steps := past.by_unit.get(unit.name):
            free_from = max(unit.available_from, leaves(staying, steps[-1]))
            product, values = problem.grade[steps[-1].order]
            titles = {
                f"Last {name}": value
                for name, value in zip(problem.attribute_changeovers, values, strict=True)
            }
            extra = tuple(
                (title, cell) for title, cell in (dict(unit.extra) | titles).items() if cell is not None
            )
            unit = replace(unit, last_product=product, available_from=free_from, extra=extra)
        units.append(unit)
    orders = []
    for order in problem.orders:
        if order.name in past.by_order:
            order = replace(order, recipe=problem.recipe(order)[done.get(order.name, 0) :])
        if order.recipe != ():
            orders.append(order)
    rest = replace(problem, units=tuple(units), orders=tuple(orders), fixed=())
    fixed = (
        rest.fixing(
            Step(name, row.stage, row.unit, 0, 0, place=place - done.get(name, 0), batch=batch), row.start
        )
        for (name, place, batch), row in problem.fixed_step.items()
        if not 0 < place <= done.get(name, 0)
    )
    return replace(rest, fixed=tuple(fixed))


def still_ahead(steps: Iterable[Step], finished: Collection[Step]) -> list[Step]:
    """The steps that are not finished, with the places that they have once those are left behind."""
    done = _places_done(finished)
    return [s._replace(place=max(0, s.place - done.get(s.order, 0))) for s in steps if s not in finished]


def _places_done(finished: Iterable[Step]) -> dict[str, int]:
    return {step.order: step.place for step in sorted(finished, key=lambda step: step.place)}


def _neighbours(problem: Problem, schedule: Schedule) -> Iterable[tuple[Step, Step]]:
    for row in (*schedule.by_batch.values(), *schedule.by_unit.values()):
        yield from pairwise(row)
    staying = stays(problem, schedule)
    for step, following in (pair for row in schedule.by_unit.values() for pair in pairwise(row)):
        if step in staying:  # the unit is not free before that batch has gone on
            yield staying[step], following
    known = schedule.step
    for sources, targets, _ in feed_links(problem):
        yield from ((known[a], known[b]) for a in sources for b in targets if a in known and b in known)


def _reached(steps: Iterable[Step], links: Iterable[tuple[Step, Step]]) -> set[Step]:
    following: dict[Step, list[Step]] = {}
    for source, target in links:
        following.setdefault(source, []).append(target)
    found, waiting = set(), list(steps)
    while waiting:
        if (step := waiting.pop()) not in found:
            found.add(step)
            waiting += following.get(step, ())
    return found
