"""What ties steps together in time: a batch's route, and the orders that feed orders."""

from collections.abc import Iterator, Mapping
from graphlib import TopologicalSorter
from typing import NamedTuple

from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Order
from mmsp_core.model.route import Wait
from mmsp_core.model.schedule import Key, Schedule, Step


class Link(NamedTuple):
    """Each of the `targets` starts within the wait after the last of the `sources` has ended."""

    sources: list[Key]
    targets: list[Key]
    wait: Wait


def links(problem: Problem) -> Iterator[Link]:
    """A step that has started waits for nothing."""
    facts = problem.past.steps
    for order in problem.orders:
        for place in problem.places(order)[:-1]:
            wait = problem.wait(order, place)
            for batch in problem.batches(order):
                if (target := (order.name, place + 1, batch)) not in facts:
                    fact = facts.get(source := (order.name, place, batch))
                    has_left = fact is not None and not problem.past.is_in_its_unit(fact)
                    yield Link([source], [target], wait._replace(storage=True) if has_left else wait)
    yield from feed_links(problem)


def feed_links(problem: Problem) -> Iterator[Link]:
    for name, fed in problem.feeds.items():
        order = problem.order[name]
        targets = [(other, 1, batch) for other in fed for batch in problem.batches(problem.order[other])]
        if targets := [key for key in targets if key not in problem.past.steps]:
            yield Link(last_keys(problem, order), targets, last_wait(problem, order))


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


def feeders_first(problem: Problem) -> list[Order]:
    """Orders whose batches serve a feeder count as feeders. Raises graphlib.CycleError for a circle."""
    if not problem.feeds:
        return list(problem.orders)
    graph = {order.name: problem.feeders(order) for order in problem.orders}
    for feeders in graph.values():
        feeders += [batch.order for name in feeders for batch in problem.served_by_others.get(name, ())]
    return [problem.order[name] for name in TopologicalSorter(graph).static_order()]


def successions(problem: Problem, schedule: Schedule) -> Iterator[tuple[Step, Step, Wait]]:
    """Each step of the schedule with one that it waits for: the one that ends last, of a split feeder.

    Where the schedule lacks a part of that feeder, it has no longest wait yet.
    """
    known = schedule.step
    for link in links(problem):
        if sources := [known[key] for key in link.sources if key in known]:
            wait = link.wait if len(sources) == len(link.sources) else link.wait._replace(most=None)
            last = max(sources, key=lambda step: step.end)
            yield from ((last, known[key], wait) for key in link.targets if key in known)


def stays(problem: Problem, schedule: Schedule) -> Mapping[Step, Step]:
    """The steps after which the batch stays in its unit, each with the step that takes it."""
    pairs = successions(problem, schedule) if problem.process_rules else ()
    return {step: later for step, later, wait in pairs if not wait.storage and later.start >= step.end}


def leaves(staying: Mapping[Step, Step], step: Step, following: Step | None = None) -> int:
    """When the unit is free for `following`. A batch that stays for its own next step is not in its way."""
    later = staying.get(step)
    return step.end if later is None or later == following else later.start


def awaited_by(problem: Problem, step: Step) -> list[tuple[Key, Wait]]:
    """Its batch's step before, or its feeders' last ones, each with the wait after it."""
    order = problem.order[step.order]
    if step.place != 1:
        return [((step.order, step.place - 1, step.batch), problem.wait(order, step.place - 1))]
    feeders = map(problem.order.__getitem__, problem.feeders(order))
    return [(key, last_wait(problem, feeder)) for feeder in feeders for key in last_keys(problem, feeder)]
