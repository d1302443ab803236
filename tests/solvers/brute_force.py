"""Tiny books, and their optima by trying every unit and every whole hour. It knows nothing of the solvers."""

import random
from dataclasses import replace
from datetime import datetime
from functools import cache
from itertools import count, pairwise, product

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.measures.figures import OBJECTIVES, Score
from mmsp_core.model.records.plant import Downtime, Resource, ResourceUse, Shift
from mmsp_core.model.records.route import Processing
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from tests.plants import hours, plant, some_step, with_process_rules

HORIZON = 19 * HOUR
PLAIN_GOALS = [name for name in OBJECTIVES if name != "safe"]  # whose figure alone says which plan is best


@cache
def tiny_book(seed):
    """Seeds switch resources, fixed steps and calendars on in every combination; below 0, routes."""
    rng = random.Random(seed)
    stages, names = rng.choice(
        [
            ({"S": ["U1", "U2"]}, "ABC"),
            ({"S": ["U1"]}, "ABC"),
            ({"S": ["U1"], "T": ["V1", "V2"]}, "AB"),
            ({"S": ["U1"], "T": ["V1"]}, "AB"),
        ]
    )
    times = {
        name: {
            u: rng.randint(1, 3)
            for units in stages.values()
            for u in rng.sample(units, rng.randint(1, len(units)))
        }
        for name in names
    }
    if seed < 0:
        units = [unit for row in stages.values() for unit in row]
        counts = rng.choice([(2, 2), (3, 1), (2, 1)])
        names = "AB"
        times = {
            name: [
                {
                    u: Processing(hours(rng.randint(1, 3)), None, hours(rng.choice([0, 0, 1])))
                    for u in rng.sample(units, rng.choice([1, 1, min(2, len(units))]))
                }
                for _ in range(length)
            ]
            for name, length in zip(names, counts, strict=True)
        }
    # A long or forbidden changeover makes a third batch in between worth while.
    changeovers = {(a, b): rng.choice([0, 1, 1, 2, 4, None]) for a in names for b in names if a != b}
    book = plant(stages, times, {name: rng.choice([None, 3, 5, 8, 10, 12]) for name in names}, changeovers)
    orders = [
        replace(order, release=hours(rng.choice([0, 0, 2])), weight=rng.choice([1, 1, 2, 0.5, 0]))
        for order in book.orders
    ]
    if rng.random() < 0.3 and seed >= 0:
        orders[-1] = replace(orders[-1], product="A")
    units = [
        replace(
            unit,
            available_from=hours(rng.choice([0, 0, 2])),
            setup=hours(rng.choice([0, 0, 0, 1])),
            last_product=rng.choice([None, None, "A"]),
            can_pause=rng.random() < 0.5,
        )
        for unit in book.units
    ]
    book = replace(book, orders=tuple(orders), units=tuple(units))
    if seed & 1:
        use = (ResourceUse("Crew", 1.5), ResourceUse("Crew", 0.5, "B", unit=units[-1].name))
        book = replace(book, resources=(Resource("Crew", 2, rng.random() < 0.9),), resource_use=use)
    if seed & 2:
        order = rng.choice(orders)
        fixed = book.fixing(some_step(rng, book, order), hours(rng.choice([None, -4, -1, 1, 5, 7])))
        book = replace(book, fixed=(fixed,), now=hours(rng.choice([None, 2])))
    if seed & 4:
        start = rng.randint(1, 6)
        downtime = Downtime(hours(start), hours(start + 2), rng.choice([None, "U1"]))
        shift = Shift(tuple(range(7)), hours(10), hours(9), rng.choice([None, units[-1].name]))
        book = replace(
            book, downtime=(downtime,), shifts=(shift,), clock=Clock("hours", datetime(2026, 3, 2))
        )
    return book


@cache
def tiny_process_book(seed):
    """One of those with process rules, and with four steps at most."""
    for attempt in count():
        book = with_process_rules(tiny_book(seed), (seed, attempt), whole_hours=True, most_batches=2)
        if book.step_count <= 4 and book.process_rules:
            return book


@cache
def optima(seed, process=False):
    """The best Score for each objective, of the schedules that end by HORIZON. Empty if there is none."""
    book = tiny_process_book(seed) if process else tiny_book(seed)
    best = {}
    for choice in product(*(_placements(book, order) for order in book.orders)):
        steps = sorted((step for route in choice for step in route), key=lambda step: (step.unit, step.start))
        if any(a.unit == b.unit and b.start < a.end for a, b in pairwise(steps)):
            continue
        better = {
            name: score for name, score in _scores(book, choice, steps) if score < best.get(name, (1e9,))
        }
        if better and not verify(book, Schedule(tuple(steps))):
            best |= better
    return {name: Score(*score) for name, score in best.items()}


def _placements(book, order):
    batches = product(*(_routes(book, order, batch) for batch in book.batches(order)))
    return [sum(routes, ()) for routes in batches]


def _routes(book, order, batch):
    routes = [()]
    for place in book.places(order):
        fixed = book.fixed_step.get((order.name, place, batch))
        starts = [fixed.start] if fixed and fixed.start is not None else range(0, HORIZON, HOUR)
        steps = [
            Step(
                order.name,
                unit.stage,
                unit.name,
                start,
                Calendar(book, unit.name).after(start, duration),
                place=place,
                batch=batch,
            )
            for unit in book.units
            if (duration := book.duration(order, place, unit.name))
            for start in starts
        ]
        routes = [
            (*r, s) for r in routes for s in steps if s.end <= HORIZON and (not r or r[-1].end <= s.start)
        ]
    if not book.process_rules:
        return routes
    return [r for r in routes if not any(v.rule in (2, 3, 6) for v in verify(book, Schedule(r)))]


def _scores(book, choice, steps):
    late = flow = early = changeover = 0
    for order, route in zip(book.orders, choice, strict=True):
        end = max(step.end for step in route)
        due = end if order.due is None else order.due
        late += order.weight * max(0, end - due)
        flow += max(due, end) - min(step.start for step in route)
        early += max(0, due - end)
    for previous, step in pairwise([None, *steps]):
        before = previous.order if previous and previous.unit == step.unit else None
        changeover += book.between(book.unit[step.unit], before, step.order) or 0
    values = [(late, flow), (0, late), (late, early), (late, changeover), (0, max(s.end for s in steps))]
    return [(name, (a / HOUR, b / HOUR)) for name, (a, b) in zip(PLAIN_GOALS, values, strict=True)]
