"""Books with equipment: how well loads are chosen, and how near a short run comes to a long one.

    python -m benchmarks.equipment [--ovens BOOK:HOURS...] [--plants BOOK...] [--seconds 10]

An oven book has one stage, and HOURS is the makespan of a known schedule. The synthetic books come first.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.report import hardware, markdown_table
from mmsp_core.model.clock import HOUR
from mmsp_core.model.measures.figures import Figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.hardening import cut_loads, hardening_shop
from mmsp_core.workbook.read import read

_LONGER = 10
_TIGHT = 0.6  # of the time to each due date


def first_fit(problem: Problem) -> float:
    """The makespan in hours by first-fit decreasing, with the longest load first on the first free unit."""
    unit, loads = problem.units[0], list[tuple[int, str, list[float]]]()
    assert unit.max_load
    for order in sorted(problem.orders, key=lambda order: -(order.quantity or 0)):
        size = problem.fill((order.name, 1, 1))
        roomy = (own for _, name, own in loads if name == order.product and sum(own) + size <= unit.max_load)
        if (sizes := next(roomy, None)) is None:
            loads.append((problem.duration(order, 1, unit.name) or 0, order.product, sizes := []))
        sizes.append(size)
    ends = [0] * len(problem.units)
    for time, _, _ in sorted(loads, reverse=True):
        ends[ends.index(min(ends))] += time
    return max(ends) / HOUR


def figures_of(problem: Problem, objective: str, seconds: float) -> Figures:
    plan = solve(problem, Options(objective=objective, time_limit=seconds))
    assert plan.figures and not plan.violations and not plan.unplanned
    return plan.figures


def oven_row(name: str, problem: Problem, known: float, seconds: float) -> list[str]:
    found = first_fit(problem), figures_of(problem, "makespan", seconds).makespan
    return [
        name,
        f"{len(problem.orders)}",
        f"{known:g} h",
        *(f"{h:g} h, {h / known - 1:+.1%}" for h in found),
    ]


def plant_row(name: str, problem: Problem, seconds: float) -> list[str]:
    runs = [figures_of(problem, "safe", seconds * factor) for factor in (1, _LONGER)]
    cells = [name]
    for figure in ("tardiness", "changeover"):
        short, long = (getattr(run, figure) for run in runs)
        cells += [f"{short:,.0f} h, {long:,.0f} h", f"{short / long:.2f}" if long else ""]
    return cells


def tightened(problem: Problem) -> Problem:
    orders = (o if o.due is None else replace(o, due=round(o.due * _TIGHT)) for o in problem.book_orders)
    return replace(problem, orders=tuple(orders), sizes=())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--ovens", nargs="+", default=[], metavar="BOOK:HOURS")
    parser.add_argument("--plants", nargs="+", default=[], type=Path, metavar="BOOK")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    seconds = arguments.seconds
    cut = ((f"cut from {count} loads", *cut_loads(count)) for count in (20, 150))
    ovens = [(name, problem, known / HOUR) for name, problem, known in cut]
    for path, _, hours in (given.rpartition(":") for given in arguments.ovens):
        ovens.append((Path(path).stem, read(path), float(hours)))
    plants = {"hardening shop, 200 orders": hardening_shop(200)}
    plants |= {path.stem: read(path) for path in arguments.plants}
    plants |= {f"{name}, tight": tightened(plant) for name, plant in plants.items()}
    loads = markdown_table(
        ("book", "orders", "known schedule", "first-fit decreasing", "CAGA+"),
        [oven_row(*oven, seconds) for oven in ovens],
    )
    both = f"in {seconds:g} and {_LONGER * seconds:g} s"
    runs = markdown_table(
        ("book", f"lateness {both}", "ratio", f"changeover {both}", "ratio"),
        [plant_row(name, plant, seconds) for name, plant in plants.items()],
    )
    print(hardware(), loads, runs, sep="\n\n")


if __name__ == "__main__":
    main()
