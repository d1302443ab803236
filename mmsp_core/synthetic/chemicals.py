"""A synthetic fine-chemicals plant: each product has its own route, kept as an ERP system exports it."""

import random
from datetime import datetime
from typing import Any, NamedTuple

from mmsp_core.model.clock import DAY, HOUR, Clock
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ChangeoverTable, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Operation, Processing

_PLAN_START = datetime(2027, 3, 1, 6)  # a Monday
_BASE_QUANTITY = 1000  # kg
_WORK_CENTRES = {
    "Reaction": ("R-101", "R-102", "R-103"),
    "Distillation": ("D-201",),
    "Crystallisation": ("K-301", "K-302"),
    "Filtration": ("F-401", "F-402"),
    "Drying": ("T-501", "T-502"),
    "Milling": ("M-601",),
    "Packing": ("P-701",),
}
_STAGE_OF = {unit: stage for stage, units in _WORK_CENTRES.items() for unit in units}


class _Line(NamedTuple):
    """Times are hours."""

    text: str
    units: str
    setup: float
    fixed: float
    per_base: float = 0


_REACTORS, _GLASS_LINED, _CRYSTALLISERS = "R-101; R-102; R-103", "R-101; R-102", "K-301; K-302"
_FILTERS, _DRYERS = "F-401; F-402", "T-501; T-502"
_PACK = _Line("Fill drums", "P-701", 0.5, 0.5, 1)
_ROUTINGS = {
    "Ester E-12": (
        _Line("Esterify", _REACTORS, 1, 9, 1),
        _Line("Strip solvent", "D-201", 0.5, 2, 2),
        _Line("Neutralise and wash", _REACTORS, 0.5, 4),
        _Line("Fractionate", "D-201", 1, 3, 2.5),
        _PACK,
    ),
    "Amide A-40": (
        _Line("Acylate", _GLASS_LINED, 1.5, 11, 1),
        _Line("Crystallise", f"R-103; {_CRYSTALLISERS}", 0.5, 10),
        _Line("Filter", _FILTERS, 0.5, 2, 2),
        _Line("Dry", _DRYERS, 0.5, 8, 4),
        _Line("Mill", "M-601", 1, 1, 2),
        _PACK,
    ),
    "Amide A-41 pure": (
        _Line("Acylate", _GLASS_LINED, 1.5, 11, 1),
        _Line("Filter the crude", _FILTERS, 0.5, 2, 2),
        _Line("Dry the crude", _DRYERS, 0.5, 5, 2),
        _Line("Recrystallise", _CRYSTALLISERS, 1, 12),
        _Line("Filter", _FILTERS, 0.5, 2, 2),
        _Line("Dry", _DRYERS, 0.5, 8, 4),
        _PACK,
    ),
    "Salt S-7": (
        _Line("Mill the raw acid", "M-601", 0.5, 1, 2),
        _Line("Form the salt", _REACTORS, 1, 6, 1),
        _Line("Crystallise", _CRYSTALLISERS, 0.5, 8),
        _Line("Filter and dry in one", "F-402", 0.5, 6, 4),
        _PACK,
    ),
    "Dye D-3": (
        _Line("Diazotise", _GLASS_LINED, 1, 5),
        _Line("Clarify", "F-401", 0.5, 1, 1),
        _Line("Couple", _REACTORS, 1, 7, 1),
        _Line("Filter", "F-401", 0.5, 3, 2),
        _Line("Dry", "T-502", 0.5, 9, 4),
        _Line("Mill", "M-601", 1, 1, 2.5),
        _PACK,
    ),
    "Solvent grade X": (
        _Line("Take the fore-run", "D-201", 0.5, 2, 1),
        _Line("Treat with carbon", "R-103; K-302", 0.5, 4),
        _Line("Polish", _FILTERS, 0.5, 1, 1),
        _PACK,
    ),
}
_FAMILIES = dict(zip(_ROUTINGS, ("Liquid", "White", "White", "White", "Coloured", "Liquid"), strict=True))


def chemicals_plant(seed: int = 0) -> Problem:
    rng = random.Random(seed)
    products = [*_ROUTINGS] * 3
    rng.shuffle(products)
    orders = (
        Order(f"PO-{7001 + at}", product, (4 + at // 3) * DAY - 6 * HOUR, quantity=250.0 * rng.randint(3, 8))
        for at, product in enumerate(products)
    )
    return Problem(
        stages=tuple(_WORK_CENTRES),
        units=tuple(Unit(name, stage) for name, stage in _STAGE_OF.items()),
        orders=tuple(orders),
        recipes={product: tuple(map(_operation, lines)) for product, lines in _ROUTINGS.items()},
        families=_FAMILIES,
        changeovers={Scope("plant"): _cleaning()},
        clock=Clock("hours", _PLAN_START),
    )


def routing_export() -> list[list[Any]]:
    """A row for each operation, numbered in tens."""
    header = ("Material", "Operation", "Operation short text", "Work center", "Setup time (h)")
    rows: list[list[Any]] = [[*header, "Fixed time (h)", "Run time per unit (h)", "Base quantity"]]
    for product, lines in _ROUTINGS.items():
        rows += (
            [product, f"{10 * at:04}", *line[:4], line.per_base or None, _BASE_QUANTITY]
            for at, line in enumerate(lines, start=1)
        )
    return rows


def _operation(line: _Line) -> Operation:
    rate = _BASE_QUANTITY / line.per_base if line.per_base else None
    processing = Processing(round(line.fixed * HOUR), rate, round(line.setup * HOUR))
    return Operation(dict.fromkeys(line.units.split("; "), processing))


def _cleaning() -> ChangeoverTable:
    """Colour takes a boil-out."""
    names = dict.fromkeys(_FAMILIES.values())
    return {(a, b): (0 if a == b else 4 if a == "Coloured" else 1) * HOUR for a in names for b in names}
