"""Readers for the public instances' text formats. A job becomes an order, and a unit of time an hour."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mmsp_core.model.clock import HOUR
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Resource, ResourceUse, Unit
from mmsp_core.model.records.route import FREE, Operation, Processing, Wait

Route = Sequence[Mapping[str, int]]
"""For each step of a job, its hours on every unit that can do it."""


def flow_shop(text: str, wait: Wait = FREE) -> Problem:
    """The numbers of jobs and of machines, then each job's time on each machine."""
    (jobs,), _, *times = _rows(text)
    return _shop([_in_line(row) for row in _exactly(jobs, times)], wait=wait)


def flow_shop_with_due_dates(text: str) -> Problem:
    """The same, with a row of due dates before the times."""
    (jobs,), _, due_dates, *times = _rows(text)
    problem = _shop([_in_line(row) for row in _exactly(jobs, times)])
    dated = (replace(order, due=due * HOUR) for order, due in zip(problem.orders, due_dates, strict=True))
    return replace(problem, orders=tuple(dated))


def hybrid_flow_shop(text: str) -> Problem:
    """The numbers of jobs and of stages, the machines in each stage, then each job's time in each stage."""
    (jobs,), _, counts, *times = _rows(text)
    stages = [[f"M{stage}.{number}" for number in range(count)] for stage, count in enumerate(counts)]
    routes = [
        [dict.fromkeys(units, time) for units, time in zip(stages, row, strict=True)]
        for row in _exactly(jobs, times)
    ]
    return _shop(routes, {unit: f"S{stage}" for stage, units in enumerate(stages) for unit in units})


def job_shop(text: str) -> Problem:
    """The numbers of jobs and of machines, then for each job the machine and the time of each step."""
    (jobs, _), *rows = _rows(text)
    pairs = (zip(row[::2], row[1::2], strict=True) for row in _exactly(jobs, rows))
    return _shop([[{f"M{machine}": time} for machine, time in steps] for steps in pairs])


def job_shop_with_operators(text: str, operators: int) -> Problem:
    """A job shop in which every step needs one of so many operators."""
    pool = Resource("Operators", operators)
    return replace(job_shop(text), resources=(pool,), resource_use=(ResourceUse(pool.name, 1),))


def flexible_job_shop(text: str) -> Problem:
    """Brandimarte's format. A job's row has its number of steps, and for each step the number of
    machines that can do it, followed by so many pairs of a machine and a time.
    """

    def route(numbers: Iterator[int]) -> Route:
        steps = range(next(numbers))
        return [{f"M{next(numbers)}": next(numbers) for _ in range(next(numbers))} for _ in steps]

    header, _, body = text.strip().partition("\n")
    return _shop([route(iter(row)) for row in _exactly(int(header.split()[0]), _rows(body))])


def single_machine_with_setups(text: str) -> Problem:
    """Cicirello's format: lists under headings. A setup from job -1 is that of the job that comes first."""

    def between(heading: str, following: str) -> list[list[int]]:
        return _rows(text[text.index(heading) + len(heading) : text.index(following)])

    problem = _shop([[{"M0": time}] for (time,) in between("Process Times:", "Weights:")])
    weights, due_dates = between("Weights:", "Duedates:"), between("Duedates:", "Setup Times:")
    setups = between("Setup Times:", "End Problem Specification")
    return replace(
        problem,
        units=(replace(problem.units[0], last_product="J-1"),),
        orders=tuple(
            replace(order, weight=weight, due=due * HOUR)
            for order, (weight,), (due,) in zip(problem.orders, weights, due_dates, strict=True)
        ),
        changeovers={PLANT: {(f"J{before}", f"J{after}"): time * HOUR for before, after, time in setups}},
    )


def project(text: str) -> Problem:
    """PSPLIB's single-mode format. Each task becomes an order on a unit of its own, fed by those before it.

    The first and the last task only mark the project's start and end, and are left out.
    """

    def table(heading: str) -> list[list[int]]:
        lines = text[text.index(heading) :].partition("***")[0].splitlines()
        return _rows("\n".join(line for line in lines if line.strip()[:1].isdigit()))

    successors = [row[3:] for row in table("PRECEDENCE RELATIONS")[1:-1]]
    tasks, (capacities,) = table("REQUESTS/DURATIONS")[1:-1], table("RESOURCEAVAILABILITIES")
    problem = _shop([[{f"M{number}": time}] for number, _, time, *_ in tasks])
    links = list(zip(problem.orders, successors, strict=True))
    return replace(
        problem,
        orders=tuple(
            replace(order, after=tuple(earlier.name for earlier, later in links if task[0] in later))
            for order, task in zip(problem.orders, tasks, strict=True)
        ),
        resources=tuple(Resource(f"R{at}", capacity) for at, capacity in enumerate(capacities)),
        resource_use=tuple(
            ResourceUse(f"R{at}", amount, order.product)
            for order, task in zip(problem.orders, tasks, strict=True)
            for at, amount in enumerate(task[3:])
            if amount
        ),
    )


def _rows(text: str) -> list[list[int]]:
    return [[int(word) for word in line.split()] for line in text.splitlines() if line.strip()]


def _exactly(jobs: int, rows: list[list[int]]) -> list[list[int]]:
    if len(rows) != jobs:
        raise ValueError(f"it announces {jobs} jobs and has {len(rows)}")
    return rows


def _in_line(times: list[int]) -> Route:
    return [{f"M{machine}": time} for machine, time in enumerate(times)]


def _shop(routes: Sequence[Route], stage_of: Mapping[str, str] | None = None, wait: Wait = FREE) -> Problem:
    """Job 0 becomes the order J0, of a product of the same name. By default each unit is its own stage."""
    stage_of = stage_of or {unit: unit for route in routes for step in route for unit in step}
    recipes = {
        f"J{job}": tuple(
            Operation({unit: Processing(time * HOUR) for unit, time in step.items()}, wait) for step in route
        )
        for job, route in enumerate(routes)
    }
    return Problem(
        stages=tuple(dict.fromkeys(stage_of.values())),
        units=tuple(Unit(name, stage) for name, stage in stage_of.items()),
        orders=tuple(Order(name, name) for name in recipes),
        recipes=recipes,
    )
