"""A synthetic sauce plant that starts from customer lines in cases. The plan works out all bulk batches."""

import random
from collections import Counter
from datetime import datetime

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ANY_VALUE, PLANT, Scope
from mmsp_core.model.records.materials import Component, ProductRules, Stock
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Crew, Resource, ResourceUse, Shift, Unit
from mmsp_core.model.records.route import Operation, Processing, Recipe, Wait

_PLAN_START = datetime(2027, 3, 1)  # a Monday
_WEEKDAYS = (0, 1, 2, 3, 4)
# By sauce: its allergen, the hours that it keeps, and the kg of each component in one kg of it.
_SAUCES = {
    "Ketchup": ("Plain", 72, {"Tomato base": 0.6}),
    "Barbecue": ("Mustard", 72, {"Tomato base": 0.4}),
    "Mayonnaise": ("Egg", 36, {"Egg yolk": 0.08}),
    "Satay": ("Peanut", 36, {"Peanut paste": 0.3}),
}
_FORMATS = {"bottle": (6.0, 240.0), "pail": (10.0, 120.0)}  # kg in a case, and cases an hour
_LINES_IN_A_WEEK = 18  # of customer orders, for each set of units


def sauce_plant(lines: int = 36, seed: int = 0, copies: int = 1) -> Problem:
    """Three levels: tomato base is cooked, sauces are mixed from it, and cases are filled from those.

    The peanut paste comes on the first Thursday, and pails must be bought. A large book has `copies` of each
    unit.
    """
    rng = random.Random(seed)
    units = _units(copies)
    packs = {f"{sauce} {form}": (sauce, form) for sauce in _SAUCES for form in _FORMATS}
    recipes: dict[str, Recipe] = {"Tomato base": (_step(units, "Cook", 180),)}
    recipes |= {sauce: _mixing(units) for sauce in _SAUCES}
    recipes |= {name: (_step(units, "Fill", 15, _FORMATS[form][1]),) for name, (_, form) in packs.items()}
    components = [Component(name, sauce, _FORMATS[form][0]) for name, (sauce, form) in packs.items()]
    components += (Component(name, "Empty pail", 1.0) for name, (_, form) in packs.items() if form == "pail")
    components += (
        Component(sauce, *part) for sauce, (*_, parts) in _SAUCES.items() for part in parts.items()
    )
    components.append(Component("Tomato base", "Tomato paste", 0.5))
    orders = tuple(_order(rng, at, copies, [*packs]) for at in range(lines))
    rules = {name: ProductRules(merge_within=3 * DAY) for name in packs}
    rules |= {
        sauce: ProductRules(good_share=0.98, use_within=own[1] * HOUR) for sauce, own in _SAUCES.items()
    }
    attributes = {sauce: {"Allergen": allergen} for sauce, (allergen, *_) in _SAUCES.items()}
    attributes |= {name: {**attributes[sauce], "Format": form} for name, (sauce, form) in packs.items()}
    crews = (
        Crew(_WEEKDAYS, 6 * HOUR, 14 * HOUR, 4.0 * copies),
        Crew(_WEEKDAYS, 14 * HOUR, 22 * HOUR, 2.0 * copies),
    )
    return Problem(
        stages=tuple(dict.fromkeys(unit.stage for unit in units)),
        units=units,
        orders=orders,
        recipes=recipes,
        resources=(Resource("Operators", 0.0, held_in_pauses=False, crews=crews),),
        resource_use=(ResourceUse("Operators", 2.0, stage="Fill"),),
        shifts=(Shift(_WEEKDAYS, 6 * HOUR, 22 * HOUR),),
        clock=Clock("hours", _PLAN_START),
        attribute_changeovers={
            "Allergen": {PLANT: {(ANY_VALUE, ANY_VALUE): HOUR, ("Peanut", ANY_VALUE): 2 * HOUR}},
            "Format": {Scope("stage", "Fill"): {(ANY_VALUE, ANY_VALUE): 30 * MINUTE}},
        },
        attributes=attributes,
        components=tuple(components),
        stock=_stock(orders, components),
        product_rules=rules | {"Empty pail": ProductRules(lead_time=7 * DAY)},
    )


def _units(copies: int) -> tuple[Unit, ...]:
    kinds = (
        ("Kettle", "Cook", 1000.0, 4000.0),
        ("Big mixer", "Mix", 1500.0, 4000.0),
        ("Small mixer", "Mix", 500.0, 2000.0),
        *[("Tank", "Hold", None, 4000.0)] * 2,
        *[("Line", "Fill", None, None)] * 2,
    )
    every, numbers, units = [kind for kind in kinds for _ in range(copies)], Counter[str](), []
    for kind in every:
        name, stage, least, most = kind
        numbers[name] += 1
        name += f" {numbers[name]}" * (every.count(kind) > 1)
        units.append(Unit(name, stage, can_pause=stage in ("Hold", "Fill"), max_batch=most, min_batch=least))
    return tuple(units)


def _step(units: tuple[Unit, ...], stage: str, minutes: int, rate: float | None = None) -> Operation:
    return Operation({unit.name: Processing(minutes * MINUTE, rate) for unit in units if unit.stage == stage})


def _mixing(units: tuple[Unit, ...]) -> Recipe:
    """The sauce stays in its mixer until a tank takes it."""
    return _step(units, "Mix", 150)._replace(wait=Wait(storage=False)), _step(units, "Hold", 120)


def _order(rng: random.Random, at: int, copies: int, packs: list[str]) -> Order:
    """Due at two in the afternoon of a working day, from the first Wednesday on."""
    day = 2 + at * 4 // (_LINES_IN_A_WEEK * copies)
    due = (day // 5 * 7 + day % 5) * DAY + 14 * HOUR
    return Order(f"SO-{at + 101}", rng.choice(packs), due, quantity=40.0 * rng.randint(3, 14))


def _stock(orders: tuple[Order, ...], components: list[Component]) -> tuple[Stock, ...]:
    """A little of what is sold, and of each raw material rather more than the orders need in all."""
    needs = Counter[str]()
    for order in orders:
        needs[order.product] += int(order.quantity or 0)
    for row in components:  # they stand level by level
        needs[row.item] += int(needs[row.product] * row.amount)

    def share(item: str, part: float) -> float:
        return max(100.0, round(part * needs[item], -2))

    return (
        Stock("Ketchup bottle", 400.0),
        Stock("Mayonnaise pail", 120.0),
        Stock("Tomato paste", share("Tomato paste", 0.9)),
        Stock("Egg yolk", share("Egg yolk", 1.5)),
        Stock("Empty pail", share("Empty pail", 0.7)),
        Stock("Peanut paste", share("Peanut paste", 1.5), 3 * DAY + 10 * HOUR),
        Stock("Tomato paste", share("Tomato paste", 0.6), 7 * DAY + 8 * HOUR),
    )
