"""Small synthetic files, and reading them with import steps."""

import json

from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.recognise.mapping import FileMapping

START = "2027-03-01"


def files(**texts):
    """Each text is a file's lines, separated by bars."""
    return [(f"{name}.csv", text.replace("|", "\n").encode()) for name, text in texts.items()]


def mapping(*tables, **keys):
    return FileMapping.from_json(json.dumps({"format": 2, "tables": tables, **keys}))


def read_with(given, *tables, **keys):
    return inspect(*given, mapping=mapping(*tables, **keys), plan_start=START)


def hours(problem, order):
    """For each step, the hours on each unit."""
    order = problem.order[order]
    return [
        {unit: problem.duration(order, place, unit) / 3_600_000 for unit in problem.ways(order, place)}
        for place in problem.places(order)
    ]


BREWERY = {
    "plan": "No,Code,Batch,Tank,State|1,702,B1,T2,open|2,701,B2,T1,open|3,701,B0,T1,done",
    "recipes": "No,Code,Vessel,Fill,Hold|1,701,T1,60,1200|2,701,T2,120,1320|3,702,T2,120,1800",
}
OPEN = {"do": "keep", "where": '[State] <> "done"'}
BREWS = {
    "table": "Orders",
    "from": "plan.csv",
    "steps": [OPEN],
    "columns": {"Order": "Batch", "Product": "Code"},
}
BREW_TIMES = {
    "table": "Processing times",
    "from": "plan.csv",
    "steps": [
        OPEN,
        {"do": "lookup", "from": "recipes.csv", "on": {"Code": "Code", "Tank": "Vessel"}},
        {"do": "formula", "name": "Total", "is": "[Fill] + [Hold]"},
    ],
    "columns": {"Order": "Batch", "Unit": "Tank", "Time": "Total"},
    "units": {"Time": "minutes"},
}
