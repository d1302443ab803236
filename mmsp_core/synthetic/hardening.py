"""A synthetic heat-treatment shop: parts are turned, hardened and tempered in loads, and then ground."""

import random
from datetime import datetime

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ANY_VALUE, Scope
from mmsp_core.model.records.equipment import CHANGEOVER, Usage
from mmsp_core.model.records.materials import ProductRules
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource, ResourceUse, Shift, Unit
from mmsp_core.model.records.route import Operation, Processing, Recipe, Wait

_PLAN_START = datetime(2027, 3, 1, 6)
_ORDERS_IN_A_DAY = 5
_HOURS = {"Case hardening": 9, "Through hardening": 5, "Nitriding": 12}  # in the furnace
_PARTS = {  # treatment, kg a piece, and pieces an hour on a lathe
    "Gear": ("Case hardening", 2.0, 60.0),
    "Pinion": ("Case hardening", 1.0, 100.0),
    "Cam": ("Case hardening", 2.5, 50.0),
    "Shaft": ("Through hardening", 4.0, 30.0),
    "Pin": ("Through hardening", 0.5, 200.0),
    "Sleeve": ("Nitriding", 2.0, 60.0),
}


def hardening_shop(orders: int = 40, seed: int = 0) -> Problem:
    """Furnaces run day and night, and one operator charges them. The machines work two shifts."""
    rng = random.Random(seed)
    machines = ("Lathe 1", "Turn"), ("Lathe 2", "Turn"), ("Grinder 1", "Grind"), ("Grinder 2", "Grind")
    turning, grinding = (
        tuple(Unit(name, stage, can_pause=True) for name, stage in machines if stage == wanted)
        for wanted in ("Turn", "Grind")
    )
    furnaces = tuple(
        Unit(
            name,
            "Harden",
            max_load=most,
            load_by="Treatment",
            clean_after=Usage(5, True),
            clean_time=3 * HOUR,
        )
        for name, most in (("Furnace 1", 900.0), ("Furnace 2", 600.0))
    )
    return Problem(
        stages=("Turn", "Harden", "Temper", "Grind"),
        units=(*turning, *furnaces, Unit("Oven", "Temper", max_load=1200.0, load_by="Treatment"), *grinding),
        orders=tuple(_order(rng, at) for at in range(orders)),
        recipes={part: _route(part) for part in _PARTS},
        resources=(Resource("Furnace operator", 1.0),),
        resource_use=(
            ResourceUse("Furnace operator", 1.0, stage="Harden", lasts=30 * MINUTE),
            ResourceUse("Furnace operator", 1.0, stage="Harden", during=(CHANGEOVER,)),
        ),
        shifts=tuple(Shift((0, 1, 2, 3, 4), 6 * HOUR, 22 * HOUR, name) for name, _ in machines),
        clock=Clock("hours", _PLAN_START),
        attribute_changeovers={"Treatment": {Scope("stage", "Harden"): {(ANY_VALUE, ANY_VALUE): HOUR}}},
        attributes={part: {"Treatment": treatment} for part, (treatment, _, _) in _PARTS.items()},
        product_rules={part: ProductRules(room=weight) for part, (_, weight, _) in _PARTS.items()},
    )


def _route(part: str) -> Recipe:
    """Hardened parts crack unless they are tempered within hours. Nitrided ones are not tempered."""
    treatment, _, rate = _PARTS[part]
    turn = Operation({name: Processing(0, rate, 30 * MINUTE) for name in ("Lathe 1", "Lathe 2")})
    harden = Operation({name: Processing(_HOURS[treatment] * HOUR) for name in ("Furnace 1", "Furnace 2")})
    grind = Operation({name: Processing(0, 1.25 * rate, 15 * MINUTE) for name in ("Grinder 1", "Grinder 2")})
    if treatment == "Nitriding":
        return turn, harden._replace(wait=Wait(least=2 * HOUR)), grind
    return (
        turn,
        harden._replace(wait=Wait(most=4 * HOUR)),
        Operation({"Oven": Processing(3 * HOUR)}, Wait(least=2 * HOUR)),
        grind,
    )


def _order(rng: random.Random, at: int) -> Order:
    """Of 100 to 400 kg, and due at the end of a working day, from the first Tuesday on."""
    part, day = rng.choice(list(_PARTS)), 1 + at // _ORDERS_IN_A_DAY
    due = (day // 5 * 7 + day % 5) * DAY + 16 * HOUR
    return Order(
        f"H-{at + 201}", part, due, quantity=5.0 * round(rng.randint(100, 400) / _PARTS[part][1] / 5)
    )


def cut_loads(loads: int, seed: int = 0) -> tuple[Problem, int]:
    """Two furnaces, and orders that were cut from so many nearly full loads, three from each.

    Also returns the length of the schedule that runs those loads, the longest first.
    """
    rng, hours, ends = random.Random(seed), {"A": 4, "B": 6, "C": 7, "D": 9, "E": 12}, [0, 0]
    pieces = []
    for product in sorted((rng.choice(list(hours)) for _ in range(loads)), reverse=True):
        first, second = rng.randint(250, 450), rng.randint(250, 300)
        pieces += [(product, size) for size in (first, second, rng.randint(975, 1000) - first - second)]
        ends[ends.index(min(ends))] += hours[product] * HOUR
    rng.shuffle(pieces)
    units = tuple(Unit(f"Furnace {number}", "Heat", max_load=1000.0) for number in (1, 2))
    return Problem(
        stages=("Heat",),
        units=units,
        orders=tuple(
            Order(f"W{at + 1}", product, quantity=float(size)) for at, (product, size) in enumerate(pieces)
        ),
        recipes={
            name: (Operation({u.name: Processing(time * HOUR) for u in units}),)
            for name, time in hours.items()
        },
    ), max(ends)
