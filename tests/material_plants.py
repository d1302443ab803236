"""Books with materials for the tests: worked ones from a few words, random ones, and a checker of its own."""

import random
from collections import defaultdict
from datetime import datetime

from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.materials.shortages import all_supplies
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import Component, ProductRules, Stock
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Shift, Unit
from mmsp_core.model.records.route import Operation, Processing, Wait
from mmsp_core.model.result import Options
from mmsp_core.solvers.solve import solve
from mmsp_core.workbook.read import inspect
from tests.plants import hours

FILLING = {
    "units": "Unit,Stage,Max batch\nMixer,Mix,4000\nLine,Fill,",
    "times": "Product,Unit,Time,Rate\nSauce,Mixer,2,\nBottle,Line,,100",
    "components": "Product,Component,Amount\nBottle,Sauce,6\nSauce,Paste,0.5",
    "orders": "Order,Product,Quantity,Due\nA,Bottle,300,20\nB,Bottle,400,30",
}
"""A line fills 100 bottles an hour. Each takes 6 of sauce, which is half paste and is mixed in 2 h."""


def files(tables):
    return [(f"{name}.csv", text.encode()) for name, text in tables.items() if text]


def reading(**tables):
    """Of FILLING, with these tables in place of its own."""
    return inspect(*files(FILLING | tables))


def book(**tables):
    found = reading(**tables)
    assert found.problem, found.notices
    return found.problem


def planned(problem, objective="makespan", **options):
    result = solve(problem, Options(objective=objective, generations=6, workers=1, **options))
    assert result.schedule, result.reason
    check_supplies(result)
    return result


def runs(result, product=None):
    """(order, quantity, start, end) for each step, by start and in hours."""
    steps = sorted(result.schedule.steps, key=lambda step: (step.start, step.order))
    own = (step for step in steps if product in (None, step.product))
    return [(step.order, step.quantity, step.start / HOUR, step.end / HOUR) for step in own]


def random_materials(seed, orders=5):
    """Packs of bulk of raw materials, with each rule of materials by chance."""
    rng = random.Random(seed)

    def maybe(value, chance=0.35):
        return value if rng.random() < chance else None

    has_shifts = rng.random() < 0.3
    units = (
        Unit("Big", "Mix", max_batch=400.0, min_batch=maybe(150.0)),
        Unit("Small", "Mix", max_batch=rng.choice([100.0, 200.0]), min_batch=maybe(40.0)),
        Unit("Tank", "Hold", can_pause=True),
        *(Unit(name, "Fill", can_pause=True, setup=hours(rng.randint(0, 1))) for name in ("L1", "L2")),
    )

    def mixing():
        ways = {name: Processing(hours(rng.randint(1, 3))) for name in ("Big", "Small")}
        last = Wait(hours(rng.choice([0, 0, 1])), maybe(hours(30), 0.2))
        if rng.random() < 0.5:
            return (Operation(ways, last),)
        return Operation(ways, Wait(storage=rng.random() < 0.7)), Operation({"Tank": Processing(HOUR)}, last)

    def packing():
        lines = rng.sample(["L1", "L2"], rng.randint(1, 2))
        fill = Operation({name: Processing(0, rng.choice([10.0, 20.0])) for name in sorted(lines)})
        return (fill, Operation({"Tank": Processing(HOUR)}, Wait(hours(rng.randint(0, 1)))))[
            : rng.randint(1, 2)
        ]

    recipes = {"Base": mixing(), "Red": mixing(), "Green": mixing(), "Jar": packing(), "Tub": packing()}
    components = [Component("Jar", "Red", 5.0), Component("Tub", rng.choice(["Red", "Green"]), 2.5)]
    components += filter(
        None, [maybe(Component("Red", "Base", 0.4), 0.5), maybe(Component("Tub", "Base", 1.0))]
    )
    components += [Component("Green", "Salt", 0.1), Component("Base", "Salt", 0.2)]
    components += [Component("Jar", "Lid", 1.0, len(recipes["Jar"]))]
    stock = [Stock(item, rng.choice([10.0, 50.0])) for item in (*recipes,) if rng.random() < 0.25]
    stock += [Stock(item, rng.choice([0.0, 60.0, 500.0])) for item in ("Salt", "Lid") if rng.random() < 0.8]
    for item in rng.sample(["Salt", "Lid", "Jar", "Red"], 2):
        stock.append(Stock(item, rng.choice([40.0, 300.0]), hours(rng.randint(2, 30))))
    rules = {
        name: ProductRules(
            min_batch=maybe(30.0, 0.2),
            merge_within=maybe(hours(rng.choice([0, 10, 40]))),
            good_share=maybe(rng.choice([0.8, 0.9])),
            use_within=maybe(hours(rng.choice([24, 40]))) if name not in ("Jar", "Tub") else None,
        )
        for name in recipes
    }
    rules["Salt"] = ProductRules(lead_time=maybe(hours(20)))
    products = ["Jar", "Jar", "Tub", "Tub", "Tub", "Red"]
    return Problem(
        stages=("Mix", "Hold", "Fill"),
        units=units,
        orders=tuple(
            Order(
                f"O{at}",
                rng.choice(products),
                maybe(hours(rng.randint(5, 60)), 0.85),
                hours(rng.choice([0, 0, 0, 8])),
                rng.choice([1.0, 1.0, 2.0]),
                10.0 * rng.randint(1, 9),
                make=rng.random() < 0.15,
            )
            for at in range(orders)
        ),
        recipes=recipes,
        shifts=(Shift(tuple(range(7)), hours(6), hours(22)),) * has_shifts,
        clock=Clock("hours", datetime(2027, 3, 1) if has_shifts else None),
        components=tuple(components),
        stock=tuple(sorted(stock, key=lambda row: row.arrives is not None)),
        product_rules={name: own for name, own in rules.items() if own != ProductRules()},
    )


def check_supplies(result):
    """A plan's supplies, as its export lists them, against the manual's rules. For plans without facts."""
    problem, steps = result.problem, result.schedule.step
    assert not result.violations
    if problem.now is not None or not problem.chooses_batches:
        return
    given, taken = defaultdict(float), defaultdict(float)
    for item, amount, source, order, place, batch in all_supplies(problem):
        given[item, source] += amount / 1e6
        taken[item, order, place, batch] += amount / 1e6
        if place and source.order:
            recipe, step = problem.recipe(problem.order[source.order]), steps[order, place, batch]
            first, last = steps[source.order, 1, source.batch], steps[source.order, len(recipe), source.batch]
            least, most = recipe[-1].wait[:2]
            life = problem.rules_of(item).use_within
            assert first.product == item and least <= step.start - last.end <= (
                1e18 if most is None else most
            )
            assert life is None or step.end - first.end <= life
        elif place:
            assert source.moment <= steps[order, place, batch].start
    for (item, source), quantity in given.items():
        if source.order:
            there = steps[source.order, 1, source.batch].quantity * (problem.rules_of(item).good_share or 1)
        elif source.kind == "to buy":
            there = quantity * (source.moment == problem.rules_of(item).lead_time)
        else:
            rows = (row for row in problem.stock if row.item == item)
            there = sum(row.quantity for row in rows if (row.arrives or 0) == source.moment)
        assert quantity <= there + 1e-4
    tracked = {*problem.recipes, *(row.item for row in problem.stock)}
    for step in steps.values():
        for row in (
            row for row in problem.components if (row.product, row.place) == (step.product, step.place)
        ):
            assert abs(taken[row.item, *step.key] - row.amount * step.quantity * (row.item in tracked)) < 1e-3
    left_out = dict(result.unplanned)
    for order in (order for order in problem.book_orders if order.name not in left_out):
        if order.quantity and not (order.make and order.due is None):
            assert abs(taken[order.product, order.name, 0, 0] - order.quantity) < 1e-4
