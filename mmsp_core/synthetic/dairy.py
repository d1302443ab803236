"""A synthetic make-and-pack dairy, with every process rule: bulk yoghurt feeds the orders that fill it."""

import random
from datetime import datetime

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ANY_VALUE, PLANT, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Crew, Overtime, Resource, ResourceUse, Shift, Unit
from mmsp_core.model.records.route import Operation, Processing, Recipe, Wait

_PLAN_START = datetime(2027, 3, 1)  # a Monday
_WEEKDAYS = (0, 1, 2, 3, 4)
_ALLERGENS = {"Natural": "Plain", "Strawberry": "Plain", "Hazelnut": "Nut"}
_FORMATS = {"cup": 900.0, "tub": 1400.0}  # kg an hour on a filler
_VESSELS = {"Mixer 1": 6000.0, "Mixer 2": 3000.0, "Tank A": 6000.0, "Tank B": 6000.0, "Tank C": 3000.0}
_STAGES = {
    "Mix": ("Mixer 1", "Mixer 2"),
    "Heat": ("Pasteuriser",),
    "Ferment": ("Tank A", "Tank B", "Tank C"),
    "Fill": ("Filler 1", "Filler 2"),
    "Wrap": ("Wrapper",),
}
_PACKING = ("Fill", "Wrap")


def dairy_plant(bulks: int = 10, seed: int = 0) -> Problem:
    """Making runs round the clock, and packing in two shifts, of which the late one has fewer operators."""
    units = tuple(
        Unit(name, stage, can_pause=stage in _PACKING, max_batch=_VESSELS.get(name))
        for stage, names in _STAGES.items()
        for name in names
    )
    packs = {f"{flavour} {form}": (flavour, form) for flavour in _ALLERGENS for form in _FORMATS}
    recipes = {f"{flavour} base": _making() for flavour in _ALLERGENS}
    recipes |= {name: _packing(_FORMATS[form]) for name, (_, form) in packs.items()}
    attributes = {f"{flavour} base": {"Allergen": allergen} for flavour, allergen in _ALLERGENS.items()}
    attributes |= {
        name: {"Allergen": _ALLERGENS[flavour], "Format": form} for name, (flavour, form) in packs.items()
    }
    crews = (Crew(_WEEKDAYS, 6 * HOUR, 14 * HOUR, 5.0), Crew(_WEEKDAYS, 14 * HOUR, 22 * HOUR, 3.0))
    packers = [unit.name for unit in units if unit.stage in _PACKING]
    return Problem(
        stages=tuple(_STAGES),
        units=units,
        orders=_orders(random.Random(seed), bulks),
        recipes=recipes,
        resources=(
            Resource(
                "Operators", 0.0, held_in_pauses=False, crews=(*crews, Crew((2,), 22 * HOUR, 2 * HOUR, 3.0))
            ),
        ),
        resource_use=(
            ResourceUse("Operators", 2.0, stage="Fill"),
            ResourceUse("Operators", 1.0, stage="Wrap"),
        ),
        shifts=tuple(Shift(_WEEKDAYS, 6 * HOUR, 22 * HOUR, name) for name in packers),
        overtime=tuple(Overtime(2 * DAY + 22 * HOUR, 3 * DAY + 2 * HOUR, name) for name in packers[1:]),
        clock=Clock("hours", _PLAN_START),
        max_batch=dict.fromkeys(packs, 2500.0),
        attribute_changeovers={
            "Allergen": {PLANT: {("Nut", "Plain"): 2 * HOUR, ("Plain", "Nut"): 15 * MINUTE}},
            "Format": {Scope("stage", "Fill"): {(ANY_VALUE, ANY_VALUE): 30 * MINUTE}},
        },
        attributes=attributes,
    )


def _step(stage: str, minutes: int, rate: float | None, wait: Wait, setup: int = 0) -> Operation:
    return Operation(dict.fromkeys(_STAGES[stage], Processing(minutes * MINUTE, rate, setup * MINUTE)), wait)


def _making() -> Recipe:
    """The mix waits in its mixer, goes hot into a tank, and must be filled cool and fresh."""
    return (
        _step("Mix", 90, None, Wait(most=3 * HOUR, storage=False)),
        _step("Heat", 15, 4000.0, Wait(most=0)),
        _step("Ferment", 420, None, Wait(2 * HOUR, 20 * HOUR), setup=45),
    )


def _packing(rate: float) -> Recipe:
    return _step("Fill", 15, rate, Wait(least=HOUR)), _step("Wrap", 15, 4000.0, Wait())


def _orders(rng: random.Random, bulks: int) -> tuple[Order, ...]:
    orders = []
    for at in range(bulks):
        flavour, name = rng.choice([*_ALLERGENS]), f"B{at + 1}"
        day = at * 2 // 5
        due = (day // 4 * 7 + day % 4 + 1) * DAY + 14 * HOUR
        sizes = {form: 700.0 * rng.randint(2, 6) for form in rng.sample([*_FORMATS], rng.randint(1, 2))}
        orders.append(Order(name, f"{flavour} base", quantity=sum(sizes.values())))
        orders += (
            Order(f"{name}-{form}", f"{flavour} {form}", due, quantity=size, after=(name,))
            for form, size in sizes.items()
        )
    return tuple(orders)
