"""Two weeks in a synthetic paint plant: dates, families, rates, shifts and downtime."""

import random
from datetime import datetime

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ChangeoverTable, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Downtime, Shift, Unit
from mmsp_core.model.records.route import Processing, Recipe, through_stages

_PLAN_START = datetime(2027, 3, 1, 6)  # a Monday
_MONDAY = -6 * HOUR  # its midnight
_FAMILIES = {
    "Ceiling White": "White",
    "Brilliant White Silk": "White",
    "Wood Primer": "White",
    "Magnolia Matt": "Pastel",
    "Sage Eggshell": "Pastel",
    "Sky Blue Matt": "Pastel",
    "Signal Red Gloss": "Deep",
    "Navy Satin": "Deep",
    "Black Masonry": "Deep",
    "Clear Varnish": "Clear",
}
_LIGHT_TO_DARK = ("Clear", "White", "Pastel", "Deep")
_CUSTOMERS = ("Trade counter", "DIY chain", "Export", "Web shop", "Stock")

# Unit: stage, minutes a batch, litres an hour, and the families that it may not run.
_UNITS = {
    "Disperser 1": ("Premix", 120, 1000, ()),
    "Disperser 2": ("Premix", 90, 750, ()),
    "Bead mill A": ("Mill", 60, 600, ("Deep",)),
    "Bead mill B": ("Mill", 60, 500, ()),
    "Basket mill": ("Mill", 30, 400, ("White",)),
    "Tank 10": ("Tint", 240, 1500, ("Deep",)),
    "Tank 11": ("Tint", 240, 1250, ()),
    "Tank 12": ("Tint", 300, 1250, ("Clear", "White")),
    "Can line": ("Fill", 30, 1000, ()),
    "Pail line": ("Fill", 30, 1250, ("Clear",)),
}


def paint_plant(seed: int = 0) -> Problem:
    rng = random.Random(seed)
    units = tuple(
        Unit(name, stage, setup=15 * MINUTE, can_pause=True) if stage == "Fill" else Unit(name, stage)
        for name, (stage, *_) in _UNITS.items()
    )
    stages = tuple(dict.fromkeys(unit.stage for unit in units))
    weekdays = (0, 1, 2, 3, 4)
    return Problem(
        stages=stages,
        units=units,
        orders=_orders(rng),
        recipes={product: _recipe(rng, family) for product, family in _FAMILIES.items()},
        families=_FAMILIES,
        changeovers={Scope("stage", stage): _washes(stage) for stage in stages},
        downtime=(
            Downtime(_at(2, 8), _at(2, 20), "Bead mill B", "New beads"),
            Downtime(_at(8, 6), _at(8, 14), "Can line", "Lid press service"),
        ),
        shifts=tuple(Shift(weekdays, 6 * HOUR, 22 * HOUR, u.name) for u in units if u.stage == "Fill"),
        clock=Clock("hours", _PLAN_START),
    )


def _at(day: int, hour: int) -> int:
    return _MONDAY + day * DAY + hour * HOUR


def _recipe(rng: random.Random, family: str) -> Recipe:
    """Varnish has no pigment, so it skips the mills."""
    extra = {"Mill": rng.choice((0, 30, 60, 90)), "Tint": rng.choice((0, 30, 60))}
    times = {
        name: Processing((minutes + extra.get(stage, 0)) * MINUTE, rate)
        for name, (stage, minutes, rate, barred) in _UNITS.items()
        if family not in barred and (family, stage) != ("Clear", "Mill")
    }
    stage_of = {name: stage for name, (stage, *_) in _UNITS.items()}
    return through_stages(times, stage_of, list(dict.fromkeys(stage_of.values())))


def _washes(stage: str) -> ChangeoverTable:
    """Going darker takes a rinse, going lighter a wash. A mill cannot go from deep to white at all."""
    rinse = {"Premix": 30, "Mill": 60, "Tint": 30, "Fill": 15}[stage] * MINUTE
    table: dict[tuple[str, str], int | None] = {
        (before, after): 0 if a == b else rinse if a < b else rinse * (1 + a - b)
        for a, before in enumerate(_LIGHT_TO_DARK)
        for b, after in enumerate(_LIGHT_TO_DARK)
    }
    if stage == "Mill":
        table["Deep", "White"] = None
    return table


def _orders(rng: random.Random) -> tuple[Order, ...]:
    """More is promised for the first Tuesday than the plant can make."""
    due_days = [1] * 6 + [2] * 2 + [3] * 4 + [4] * 5 + [7] * 2 + [8] * 3 + [9] * 4 + [10] * 3 + [11] * 3
    products = [*_FAMILIES, *rng.choices(list(_FAMILIES), k=len(due_days) - len(_FAMILIES))]
    rng.shuffle(products)
    orders = []
    for number, (product, day) in enumerate(zip(products, due_days, strict=True), start=4101):
        customer = rng.choice(_CUSTOMERS)
        orders.append(
            Order(
                f"SO-{number}",
                product,
                due=_at(day + 1, 0),
                release=_at(day - 3, 6) if day > 7 and rng.random() < 0.3 else 0,
                weight=2.0 if customer == "Export" else 1.0,
                quantity=500.0 * rng.randint(4, 10),
                extra=(("Customer", customer),),
            )
        )
    return tuple(orders)
