"""Synthetic plants for the simulated weeks. Together they use every rule that a book can have."""

import random
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from mmsp_core.model.problem import Problem
from mmsp_core.synthetic.dairy import dairy_plant
from mmsp_core.synthetic.hardening import hardening_shop
from mmsp_core.synthetic.sauces import sauce_plant
from mmsp_core.workbook.read import inspect

_START = datetime(2027, 3, 1, 6)  # a Monday
_STAGES = {"Mix": ("M1", "M2"), "Cook": ("C1", "C2"), "Fill": ("F1", "F2")}
_PRODUCTS = "Red", "Blue", "Green", "White"
_ORDERS = 14

Tables = dict[str, tuple[str, Iterable[Sequence[object]]]]
"""By name: the header, and the rows."""


def plain_plant(seed: int) -> Problem:
    """Shifts and changeovers, and no other rule."""
    return _drawn(seed, _plain)


def process_plant(seed: int) -> Problem:
    """With waits, steps without storage, feeds, crews by shift, split orders and forbidden changeovers."""
    return _drawn(seed, _process)


def equipped_plant(seed: int) -> Problem:
    """The same with tanks, loads, cleaning, connections, sending ahead and a crew for changeovers."""
    return _drawn(seed, _equipped)


PLANTS: dict[str, Callable[[int], Problem]] = {
    "waits, feeds and crews": process_plant,
    "the same with equipment": equipped_plant,
    "dairy": lambda seed: dairy_plant(6, seed),
    "sauces, with materials and tanks": lambda seed: sauce_plant(14, seed),
    "hardening shop, with loads": lambda seed: hardening_shop(16, seed),
}


def _drawn(seed: int, tables_of: Callable[[random.Random], Tables]) -> Problem:
    """A book that the reader refuses, such as for a wait that fits no shift, is drawn again."""
    rng = random.Random(seed)
    while True:
        files = [
            (f"{name}.csv", "\n".join([header, *(",".join(map(str, row)) for row in rows)]).encode())
            for name, (header, rows) in tables_of(rng).items()
        ]
        if problem := inspect(*files, plan_start=_START).problem:
            return problem


def _plain(rng: random.Random) -> Tables:
    units = [(unit, stage, rng.choice(["yes", "no"])) for stage, own in _STAGES.items() for unit in own]
    routes = [(p, unit, rng.randint(2, 8) / 2) for p in _PRODUCTS for unit, _, _ in units]
    orders = [(f"O{at}", rng.choice(_PRODUCTS), 24 * rng.randint(0, 4) + 16, 100) for at in range(_ORDERS)]
    pairs = [(a, b, rng.randint(1, 6) / 4) for a in _PRODUCTS for b in _PRODUCTS if a != b]
    return {
        "units": ("Unit,Stage,Can pause", units),
        "processing times": ("Product,Unit,Time", routes),
        "orders": ("Order,Product,Due,Quantity", orders),
        "changeovers": ("From,To,Time", pairs),
        "shifts": ("Days,From,To", [("Mon-Sat", "06:00", "22:00")]),
    }


def _process(rng: random.Random) -> Tables:
    tables = _plain(rng)

    def sometimes(value: object, chance: float = 0.3) -> object:
        return value if rng.random() < chance else ""

    orders = [
        (name, product, due, rng.choice([100, 100, 200]), sometimes(f"O{at - 1}") if at % 3 else "")
        for at, (name, product, due, _) in enumerate(tables["orders"][1])
    ]
    waits = [
        (product, stage, sometimes(1, 0.15), sometimes(rng.choice([1, 2, 4, 12]), 0.45), sometimes("no"))
        for product in _PRODUCTS
        for stage in _STAGES
    ]
    pairs = [(*pair, "") for pair in tables["changeovers"][1]]
    forbidden = (*rng.sample(_PRODUCTS, 2), "X", rng.choice(["M1", "C2", "F1"]))
    return tables | {
        "orders": ("Order,Product,Due,Quantity,After", orders),
        "waits": ("Product,Stage,Min wait,Max wait,Storage", waits),
        "changeovers": ("From,To,Time,Unit", [*pairs, forbidden]),
        "products": ("Product,Max batch", [(rng.choice(_PRODUCTS), 100)]),
        "resources": (
            "Resource,Capacity,Days,From,To",
            [("Operators", 2, "", "", ""), ("Operators", 4, "Mon-Sun", "06:00", "18:00")],
        ),
        "resource use": ("Resource,Amount,Stage", [("Operators", rng.randint(1, 2), s) for s in _STAGES]),
    }


def _equipped(rng: random.Random) -> Tables:
    tables = _process(rng)
    cleaned = rng.choice(["M1", "F1", "F2"])
    units = [
        (
            unit,
            stage,
            pauses,
            200 if unit == "C1" else "",
            *(("3 batches", 1) if unit == cleaned else ("", "")),
        )
        for unit, stage, pauses in tables["units"][1]
    ]
    tank, ahead = rng.sample(_PRODUCTS, 2)
    waits = [
        (*row[:4], "until emptied", "")
        if row[:2] == (tank, "Fill")
        else (*row[:2], "", "", "", 50)
        if row[:2] == (ahead, "Mix")
        else (*row, "")
        for row in tables["waits"][1]
    ]
    use = [(*row, "") for row in tables["resource use"][1]]
    return tables | {
        "units": ("Unit,Stage,Can pause,Max load,Clean after,Clean time", units),
        "waits": ("Product,Stage,Min wait,Max wait,Storage,Send ahead", waits),
        "connections": ("From,To,Time", [("C2", "F1", 0.5), ("C2", "F2", "")]),
        "resources": (tables["resources"][0], [*tables["resources"][1], ("Cleaner", 1, "", "", "")]),
        "resource use": ("Resource,Amount,Stage,During", [*use, ("Cleaner", 1, "Fill", "changeover")]),
    }
