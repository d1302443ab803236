"""What ties steps together in time: a batch's route, the orders that feed orders, and supplies."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.concessions import USED_LATE
from mmsp_core.model.records.materials import MADE
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.route import Wait
from mmsp_core.model.schedule import Key, Schedule, Step


class Link(NamedTuple):
    """Each of the `targets` starts within the wait after the last of the `sources` has ended."""

    sources: list[Key]
    targets: list[Key]
    wait: Wait


class UseWithin(NamedTuple):
    """A Use within: the step `last` ends at most so long after the step `first` has."""

    first: Key
    last: Key
    most: int


def links(problem: Problem) -> Iterator[Link]:
    """Every link that a schedule must keep. A step that has started waits for nothing."""
    yield from given_links(problem)
    yield from supply_links(problem)


def given_links(problem: Problem) -> Iterator[Link]:
    """The links that the book states: along routes, and by After. Supplies are a plan's own choice."""
    facts = problem.past.steps
    for order in problem.orders:
        for place in problem.places(order)[:-1]:
            wait = problem.wait(order, place)
            for batch in problem.batches(order):
                if (target := (order.name, place + 1, batch)) not in facts:
                    fact = facts.get(source := (order.name, place, batch))
                    has_left = fact is not None and not problem.past.is_in_its_unit(fact)
                    own = problem.wait_after(source) if fact else wait
                    yield Link([source], [target], own._replace(storage=True) if has_left else own)
    yield from feed_links(problem)


def feed_links(problem: Problem) -> Iterator[Link]:
    """From each order's last steps to the first steps of the orders that name it under After."""
    for name, fed in problem.feeds.items():
        order = problem.order[name]
        targets = [(other, 1, batch) for other in fed for batch in problem.batches(problem.order[other])]
        targets = [key for key in targets if key not in problem.past.steps]
        if targets and (sources := last_keys(problem, order)):
            yield Link(sources, targets, wait_after_all(problem, order))


def supply_links(problem: Problem) -> Iterator[Link]:
    """From each batch's last step to the steps that draw on it."""
    for (name, batch), supplies in problem.supplies_from.items():
        order = problem.order[name]
        if targets := list(dict.fromkeys(row.key for row in supplies if row.key not in problem.past.steps)):
            source = name, len(problem.recipe(order)), batch
            yield Link([source], targets, problem.wait_after(source))


def use_within_limits(problem: Problem) -> Iterator[UseWithin]:
    """Each Use within: from a batch's first step to the steps that draw on it, or to its own last step."""
    for order in problem.orders if problem.product_rules else ():
        most, last = problem.rules_of(order.product).use_within, len(problem.recipe(order))
        for batch in problem.batches(order) if most is not None else ():
            drawing = dict.fromkeys(row.key for row in problem.supplies_from.get((order.name, batch), ()))
            ahead = [key for key in drawing if key not in problem.past.steps]
            own = [(order.name, last, batch)] * (
                last > 1 and (order.name, last, batch) not in problem.past.steps
            )
            if (life := problem.life_of(order.name, batch)) is not None:
                yield from (UseWithin((order.name, 1, batch), key, life) for key in ahead or own)


def last_keys(problem: Problem, order: Order) -> list[Key]:
    """The last step of each batch that serves the order."""
    return [(b.order, len(problem.recipe(problem.order[b.order])), b.number) for b in problem.serving(order)]


def serving_steps(problem: Problem, schedule: Schedule, order: str) -> list[Step]:
    """The steps of the batches that serve the order, by start."""
    if not problem.served_by_others:
        return schedule.by_order.get(order, [])
    batches = problem.serving(problem.order[order])
    steps = (step for batch in batches for step in schedule.by_batch.get((batch.order, batch.number), ()))
    return sorted(steps, key=lambda step: (step.start, step.end))


def served_by(problem: Problem, step: Step) -> list[str]:
    """The orders that the step's batch serves."""
    batch = problem.batch.get((step.order, step.batch)) if problem.served_by_others else None
    return [share.order for share in batch.serves] if batch else [step.order]


def last_step(problem: Problem, schedule: Schedule, order: str) -> Step:
    """The step with which the order ends. The schedule must have one that serves it."""
    return max(serving_steps(problem, schedule, order), key=lambda step: step.end)


def last_wait(problem: Problem, order: Order) -> Wait:
    return problem.wait(order, len(problem.recipe(order)))


def wait_after_all(problem: Problem, feeder: Order) -> Wait:
    """The `last_wait` of a feeder, or longer where an update has let one of its batches be used late."""
    usual = last_wait(problem, feeder)
    keys = (key for key in last_keys(problem, feeder) if problem.conceded(USED_LATE, *key[::2]))
    return next((usual._replace(most=problem.wait_after(key).most) for key in keys), usual)


def feeders_first(problem: Problem) -> list[Order]:
    """The orders, each after all that feed or supply it. Raises graphlib.CycleError for a circle."""
    if not problem.awaited:
        return list(problem.orders)
    graph = {order.name: problem.feeders(order) for order in problem.orders}
    for feeders in graph.values():
        feeders += [batch.order for name in feeders for batch in problem.served_by_others.get(name, ())]
    for (name, _), supplies in problem.supplies_from.items():
        for row in supplies:
            graph[row.order].append(name)
    return [problem.order[name] for name in TopologicalSorter(graph).static_order()]


def successions(
    problem: Problem, schedule: Schedule, among: Callable[[Problem], Iterator[Link]] = links
) -> Iterator[tuple[Step, Step, Wait]]:
    """Each pair of a step and one that waits for it in the schedule, with the wait between them.

    Of a feeder that is split into batches, the one that ends last counts. Where the schedule lacks some of
    those batches, the wait has no maximum yet.
    """
    known = schedule.step
    for link in among(problem):
        if sources := [known[key] for key in link.sources if key in known]:
            wait = link.wait if len(sources) == len(link.sources) else link.wait._replace(most=None)
            last = max(sources, key=lambda step: step.end)
            yield from ((last, known[key], wait) for key in link.targets if key in known)


class Stays(dict[Step, Step]):
    """The steps after which a batch has no storage, each with the step whose start takes it out.

    `tanks` has those after which it stays until it is emptied, each with the steps that empty it.
    """

    tanks: Mapping[Step, Sequence[Step]] = {}


def stays(problem: Problem, schedule: Schedule, with_supplies: bool = True) -> Stays:
    """The batches that stay in their units after a step.

    The verifier passes `with_supplies=False`: it does not trust a search's supplies, and lets the stock
    ledger judge the tanks that they empty.
    """
    pairs = successions(problem, schedule, given_links) if problem.process_rules else ()
    found = Stays((a, b) for a, b, wait in pairs if not wait.storage and b.start >= a.end)
    if problem.equipment.has_tanks:
        tanks, known = dict[Step, list[Step]](), schedule.step
        for source, target in emptyings(problem, with_supplies):
            if source in known and target in known:
                tanks.setdefault(known[source], []).append(known[target])
        found.tanks = tanks
    return found


def emptyings(problem: Problem, with_supplies: bool = True) -> Iterator[tuple[Key, Key]]:
    """Each pair of a step whose batch stays in its tank until emptied, and a step that empties it.

    Steps that have started are among them. A batch that another has followed in its tank has been moved out.
    """

    def is_held(key: Key) -> bool:
        fact, order = problem.past.steps.get(key), problem.order[key[0]]
        is_there = fact is None or problem.past.is_last_in_its_unit(fact)
        return is_there and problem.recipe(order)[key[1] - 1].wait.until_emptied

    for order in problem.orders:
        own = (key for key in problem.keys(order) if key[1] < len(problem.recipe(order)) and is_held(key))
        yield from ((key, (key[0], key[1] + 1, key[2])) for key in own)
    for name, fed in problem.feeds.items():
        targets = [(other, 1, batch) for other in fed for batch in problem.batches(problem.order[other])]
        yield from ((a, b) for a in last_keys(problem, problem.order[name]) if is_held(a) for b in targets)
    for (name, batch), supplies in problem.supplies_from.items() if with_supplies else ():
        if is_held(last := (name, len(problem.recipe(problem.order[name])), batch)):
            yield from ((last, key) for key in dict.fromkeys(row.key for row in supplies))


def tanks_drawn_on(problem: Problem, schedule: Schedule) -> dict[Step, list[str]]:
    """By step that empties any, each tank with the batch in it, such as "Tank 2 (Ketchup #4)"."""
    found: dict[Step, list[str]] = {}
    for tank, takers in stays(problem, schedule).tanks.items() if problem.equipment.has_tanks else ():
        for taker in takers:
            found.setdefault(taker, []).append(f"{tank.unit} ({tank.order})")
    return found


def leaves(staying: Stays, step: Step, following: Step | None = None) -> int:
    """When the step's batch has left its unit to the step `following`.

    That is the step's end, unless the batch has to stay. It is not in the way of its own next step.
    """
    later = staying.get(step)
    if staying.tanks and step in staying.tanks:
        return max([step.end, *(taker.end for taker in staying.tanks[step] if taker != following)])
    return step.end if later is None or later == following else later.start


def awaited_by(problem: Problem, step: Step) -> list[tuple[Key, Wait]]:
    """The steps that this one waits for, each with its wait: the one before, or feeders' last, and
    suppliers'.
    """
    order, supplying = problem.order[step.order], suppliers(problem, step.key)
    if step.place != 1:
        return [((step.order, step.place - 1, step.batch), problem.wait(order, step.place - 1)), *supplying]
    feeders = map(problem.order.__getitem__, problem.feeders(order))
    feeding = [(key, last_wait(problem, feeder)) for feeder in feeders for key in last_keys(problem, feeder)]
    return feeding + supplying


def suppliers(problem: Problem, key: Key) -> list[tuple[Key, Wait]]:
    """The last step of each batch that this step draws on, with the wait after it."""
    sources = (row.source for row in problem.supplies_to.get(key, ()) if row.source.kind == MADE)
    batches = ((problem.order[source.order], source.batch) for source in dict.fromkeys(sources))
    return [((o.name, len(problem.recipe(o)), batch), last_wait(problem, o)) for o, batch in batches]
