"""One small book for each rule of docs/reference/equipment.md."""

from functools import cache
from typing import NamedTuple

from mmsp_core.model.result import Options
from mmsp_core.solvers.solve import solve
from tests.equipment_plants import book


class Example(NamedTuple):
    plant: dict
    rule: dict
    hours: float  # the least makespan
    hours_without: float


EXAMPLES = {
    "tank": Example(
        {
            "orders": "Order,Product,After | S1,Sauce, | S2,Sauce, | J1,Jar,S1 | J2,Jar,S2",
            "units": "Unit,Stage | Tank,Hold | Filler,Fill",
            "routes": "Product,Step,Unit,Time | Sauce,1,Tank,2 | Jar,1,Filler,3",
        },
        {"waits": "Stage,Storage | Hold,until emptied"},
        10,
        8,
    ),
    "crew": Example(
        {
            "orders": "Order,Product | A,Red | B,Blue | C,Green | D,White",
            "units": "Unit,Stage | Line 1,Fill | Line 2,Fill",
            "times": "Product,Unit,Time | Red,Line 1,1 | Blue,Line 1,1 | Green,Line 2,1 | White,Line 2,1",
            "changeovers": "By,From,To,Time | Product,*,*,2",
        },
        {
            "resources": "Resource,Capacity | Crew,1",
            "resource_use": "Resource,Amount,During | Crew,1,changeover",
        },
        6,
        4,
    ),
    "rack": Example(
        {
            "orders": "Order,Product | A,Loaf | B,Loaf",
            "units": "Unit,Stage | Oven,Bake | Slicer,Slice",
            "times": "Product,Unit,Time | Loaf,Oven,1 | Loaf,Slicer,1",
            "waits": "Stage,Min wait | Bake,4",
        },
        {
            "resources": "Resource,Capacity | Rack,1",
            "resource_use": "Resource,Stage,Amount,During | Rack,Bake,1,wait",
        },
        10,
        7,
    ),
    "loader": Example(
        {
            "orders": "Order,Product | A,Resin | B,Resin",
            "units": "Unit,Stage | Kettle 1,Cook | Kettle 2,Cook",
            "times": "Product,Stage,Time | Resin,Cook,5",
        },
        {"resources": "Resource,Capacity | Operator,1", "resource_use": "Resource,Amount,For | Operator,1,1"},
        6,
        5,
    ),
    "oven": Example(
        {
            "orders": "Order,Product,Quantity | A,Gear,60 | B,Gear,40 | C,Pin,30",
            "units": "Unit,Stage | Oven,Heat",
            "times": "Product,Unit,Time | Gear,Oven,6 | Pin,Oven,6",
        },
        {"units": "Unit,Stage,Max load | Oven,Heat,100"},
        12,
        18,
    ),
    "cleaning": Example(
        {
            "orders": "Order,Product | A,Milk | B,Milk | C,Milk",
            "units": "Unit,Stage | Filler,Fill",
            "times": "Product,Unit,Time | Milk,Filler,4",
        },
        {"units": "Unit,Stage,Clean after,Clean time | Filler,Fill,10,2"},
        14,
        12,
    ),
    "pipe": Example(
        {
            "orders": "Order,Product | A,Paint",
            "units": "Unit,Stage | Mixer,Mix | Old filler,Fill | New filler,Fill",
            "times": "Product,Unit,Time | Paint,Mixer,2 | Paint,Old filler,3 | Paint,New filler,1",
        },
        {"connections": "From,To,Time | Mixer,Old filler,1"},
        6,
        3,
    ),
    "ahead": Example(
        {
            "orders": "Order,Product,Quantity | A,Shirt,100",
            "units": "Unit,Stage | Cutter,Cut | Sewing,Sew",
            "times": "Product,Unit,Rate | Shirt,Cutter,20 | Shirt,Sewing,40",
        },
        {"waits": "Stage,Send ahead | Cut,20"},
        5.5,
        7.5,
    ),
    "once": Example(
        {
            "orders": "Order,Product,Quantity | A,Tablet,300",
            "units": "Unit,Stage,Max batch | Press,Press,100",
            "routes": "Product,Step,Unit,Time,Setup | Tablet,1,Press,2,1",
        },
        {"routes": "Product,Step,Unit,Time,Setup,Setup once | Tablet,1,Press,2,1,yes"},
        7,
        9,
    ),
}


def tables(name, **changes):
    return EXAMPLES[name].plant | EXAMPLES[name].rule | changes


def planned(problem, objective="makespan"):
    return solve(problem, Options(objective=objective, generations=6, workers=1))


@cache
def plan_of(name):
    return planned(book(**tables(name)))
