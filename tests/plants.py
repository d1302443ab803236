"""Small problems for tests: written out by hand, or drawn from a seed."""

import random
from dataclasses import replace
from datetime import datetime

from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import PLANT, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Crew, Downtime, Overtime, Resource, ResourceUse, Shift, Unit
from mmsp_core.model.records.route import Operation, Processing, Wait
from mmsp_core.model.schedule import Schedule, Step


def hours(value):
    return None if value is None else round(value * HOUR)


def route(*steps):
    """route({"M1": 2, "M2": 3}, {"P": Processing(...)}): a recipe, with plain times in hours."""
    return tuple(
        Operation(
            {unit: t if isinstance(t, Processing) else Processing(hours(t)) for unit, t in step.items()}
        )
        for step in steps
    )


def recipe_of(times, stages):
    if isinstance(times, list):
        return route(*times)
    steps = ({unit: times[unit] for unit in units if unit in times} for units in stages.values())
    return route(*filter(None, steps))


def plant(stages, times, due=None, changeovers=None, **fields):
    """plant({"Mix": ["M1"]}, {"A": {"M1": 2}}, due={"A": 9}): one order per product, times in hours.

    A list of such times is a route, step by step.
    """
    return Problem(
        stages=tuple(stages),
        units=tuple(Unit(unit, stage) for stage, units in stages.items() for unit in units),
        orders=tuple(Order(name, name, hours((due or {}).get(name))) for name in times),
        recipes={name: recipe_of(row, stages) for name, row in times.items()},
        changeovers={PLANT: {pair: hours(t) for pair, t in changeovers.items()}} if changeovers else {},
        **fields,
    )


def schedule(*rows):
    """Rows of (order, stage, unit, start, end), in hours."""
    return Schedule(tuple(Step(*row[:3], hours(row[3]), hours(row[4])) for row in rows))


def some_step(rng, problem, order):
    """One of the order's steps on a unit that can do it, at no particular time."""
    place, unit = rng.choice(
        [(place, unit) for place in problem.places(order) for unit in problem.ways(order, place)]
    )
    return Step(order.name, problem.unit[unit].stage, unit, 0, 0, place=place)


def random_step(rng, units, time):
    stage = rng.choice(units).stage
    options = units if rng.random() < 0.25 else [unit for unit in units if unit.stage == stage]
    chosen = rng.sample(options, rng.randint(1, min(3, len(options))))
    setup = rng.random() < 0.3
    return {unit.name: Processing(time(1, 6), None, time(0, 2) * setup) for unit in units if unit in chosen}


def random_plant(
    seed,
    orders=6,
    stages=3,
    units=2,
    resources=False,
    calendars=False,
    fixed=False,
    forbidden=0.06,
    routes=False,
):
    """Up to `units` units a stage, with releases, weights, setups, families, skips and forbidden pairs.

    With `routes`, products go their own ways, with revisits, setups and steps that span stages.
    Some of these problems have no valid schedule.
    """
    rng = random.Random(seed)

    def time(low, high):
        return hours(rng.randint(2 * low, 2 * high) / 2)

    names = [f"S{s + 1}" for s in range(stages)]
    products = [f"P{p + 1}" for p in range(max(2, orders * 2 // 3))]
    plant_units = [
        Unit(
            f"U{s + 1}.{u + 1}",
            stage,
            available_from=rng.choice([0, 0, time(0, 4)]),
            setup=rng.choice([0, 0, time(0, 1)]),
            last_product=rng.choice([None, None, rng.choice(products)]),
            can_pause=calendars and rng.random() < 0.5,
        )
        for s, stage in enumerate(names)
        for u in range(rng.randint(1, units))
    ]
    recipes = {}
    for product in products:
        skipped = rng.choice(names) if stages > 1 and rng.random() < 0.2 else None
        recipes[product] = ()
        for stage in names:
            options = [unit.name for unit in plant_units if unit.stage == stage]
            allowed = [name for name in options if rng.random() < 0.8] or options[:1]
            if stage != skipped:
                recipes[product] += route({name: Processing(time(1, 6)) for name in allowed})
        if routes:
            recipes[product] = route(
                *(random_step(rng, plant_units, time) for _ in range(rng.randint(1, stages + 1)))
            )

    def table(keys, share):
        pairs = [(a, b) for a in keys for b in keys if a != b and rng.random() < share]
        return {pair: None if rng.random() < forbidden else time(0, 3) for pair in pairs}

    horizon = int((3 * orders + 5 * stages) * rng.choice([0.6, 1.2, 3]) * (2 if calendars else 1))
    problem = Problem(
        stages=tuple(names),
        units=tuple(plant_units),
        orders=tuple(
            Order(
                f"O{j + 1}",
                rng.choice(products),
                due=None if rng.random() < 0.1 else time(horizon // 2, horizon),
                release=rng.choice([0, 0, time(0, 6)]),
                weight=rng.choice([1.0, 1.0, 2.0, 0.5]),
            )
            for j in range(orders)
        ),
        recipes=recipes,
        families={product: rng.choice("FG") for product in products},
        changeovers={
            PLANT: table(products, 0.7) | table("FG", 1),
            Scope("stage", rng.choice(names)): table(products, 0.5),
            Scope("unit", rng.choice(plant_units).name): table(products, 0.3),
        },
    )
    if resources:
        use = [ResourceUse("Crew", rng.randint(1, 3), product=product) for product in products[::2]]
        use += [ResourceUse("Crew", 1), ResourceUse("Steam", 1.5, stage=names[0])]
        use += [ResourceUse("Steam", 0.7, unit=plant_units[-1].name)]
        capacities = (Resource("Crew", rng.randint(3, 5)), Resource("Steam", 2.2))
        problem = replace(problem, resources=capacities, resource_use=tuple(use))
    if calendars:
        anywhere = [None, *(unit.name for unit in plant_units)]
        starts = [time(0, horizon) for _ in range(3)]
        night = Shift((0, 1, 2, 3, 4, 5), hours(22), hours(6), rng.choice(anywhere))
        problem = replace(
            problem,
            clock=Clock("hours", datetime(2026, 3, rng.randint(2, 8), rng.randint(0, 23))),
            downtime=tuple(Downtime(at, at + time(1, 8), rng.choice(anywhere), "Repair") for at in starts),
            shifts=(Shift((0, 1, 2, 3, 4), hours(6), hours(18), rng.choice(anywhere)), night),
        )
    if fixed:
        held = []
        for order in rng.sample(problem.orders, min(2, orders)):
            step = some_step(rng, problem, order)
            start = time(-8, 10) if step.place == 1 else time(6 * stages, 6 * stages + horizon)
            held.append(problem.fixing(step, rng.choice([None, start, start])))
        problem = replace(problem, fixed=tuple(held), now=rng.choice([None, None, time(0, 5)]))
    return problem


def with_process_rules(problem, seed, whole_hours=False, most_batches=3, wildcard_bans=True):
    """The problem with waits, vessels, feeds, attributes, overtime and crews, each by chance.

    Its fixed steps stay, as those of batch 1.
    """
    rng = random.Random(f"process {seed}")

    def time(low, high):
        return hours(rng.randint(low, high) if whole_hours else rng.randint(2 * low, 2 * high) / 2)

    def wait():
        least = rng.choice([0, 0, time(1, 2)])
        return Wait(least, rng.choice([None, None, least, least + time(1, 6)]), rng.random() < 0.65)

    def table():
        pairs = rng.sample([(a, b) for a in "xy*" for b in "xy*"], 3)
        rows = {pair: None if rng.random() < 0.05 else time(0, 3) for pair in pairs}
        return {
            pair: value
            for pair, value in rows.items()
            if wildcard_bans or value is not None or "*" not in pair
        }

    orders = [
        replace(
            order,
            quantity=float(rng.choice([1, 1, rng.randint(1, most_batches)]) * 10),
            after=tuple(
                other.name for other in problem.orders[:at] if rng.random() < 0.7 / len(problem.orders)
            ),
            extra=rng.choice([(), (("Colour", "x"),), (("Colour", "y"),)]),
        )
        for at, order in enumerate(problem.orders)
    ]
    problem = replace(
        problem,
        orders=tuple(orders),
        units=tuple(replace(unit, max_batch=rng.choice([None, None, 10.0, 20.0])) for unit in problem.units),
        recipes={
            name: tuple(step._replace(wait=wait()) for step in recipe)
            for name, recipe in problem.recipes.items()
        },
        max_batch={name: 10.0 for name in problem.recipes if rng.random() < 0.3},
        attribute_changeovers={"Colour": {PLANT: table(), Scope("unit", problem.units[0].name): table()}},
    )
    if problem.shifts:
        start = time(0, 20)
        crews = (
            Crew(tuple(range(7)), hours(rng.randint(0, 8)), hours(rng.randint(9, 12)), rng.choice([1, 6])),
        )
        problem = replace(
            problem,
            overtime=(Overtime(start, start + time(1, 8), rng.choice([None, problem.units[-1].name])),),
            resources=tuple(
                replace(resource, held_in_pauses=rng.random() < 0.5, crews=rng.choice([(), crews]))
                for resource in problem.resources
            ),
        )
    fixed = (replace(row, batch=1 if problem.is_split(row.order) else None) for row in problem.fixed)
    return replace(problem, fixed=tuple(fixed))


def process_plant(seed, wildcard_bans=True):
    """Seeds switch resources, calendars, fixed steps and routes on in every combination."""
    switches = {
        name: bool(seed >> bit & 1) for bit, name in enumerate(("resources", "calendars", "fixed", "routes"))
    }
    problem = random_plant(seed, orders=5, units=3, forbidden=0.02, **switches)
    return with_process_rules(problem, seed, wildcard_bans=wildcard_bans)


def with_waits(problem, waits):
    """`waits` is by (product, place)."""
    recipes = {
        name: tuple(
            step._replace(wait=waits.get((name, at), step.wait)) for at, step in enumerate(recipe, start=1)
        )
        for name, recipe in problem.recipes.items()
    }
    return replace(problem, recipes=recipes)
