"""Books written as planners write them, planned and replanned through the public API."""

import mmsp_core as mmsp

MONDAY = {"settings": "Setting,Value\nPlan start,2027-03-01 06:00"}
VAT, LINE = {"units": "Unit,Stage\nVat,Mix"}, {"units": "Unit,Stage\nVat,Mix\nLine,Pack"}


def book(base=None, **tables):
    files = ((f"{name.replace('_', ' ')}.csv", text.encode()) for name, text in tables.items())
    return mmsp.read(*files, base=base and base.problem)


def options(goal="flow-time"):
    return mmsp.Options(objective=goal, generations=12, workers=1)


def planned(goal="flow-time", **tables):
    return mmsp.solve(book(**tables), options(goal))


def replanned(plan, now, tables=None, **news):
    new = tables and book(plan, **tables)
    return mmsp.replan(plan, now, book=new, options=options(plan.options.objective), **news)


def runs(plan, order):
    """(unit, start, end) of each step, in hours."""
    hours = plan.problem.clock.to_number
    return [(step.unit, hours(step.start), hours(step.end)) for step in plan.schedule.by_order[order]]


def said(outcome):
    return " ".join(map(str, outcome.notices))
