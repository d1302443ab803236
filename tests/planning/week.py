"""A plan small enough to check by hand, and valid plans for random plants."""

from dataclasses import replace

from mmsp_core.model.notices import InputError
from mmsp_core.model.records.route import Processing, Wait
from mmsp_core.model.result import Options, Result
from mmsp_core.solvers.solve import solve
from tests.plants import hours, plant, process_plant, random_plant, schedule, with_waits

QUICK = Options(generations=1, chain_size=2, workers=1)
_ROUGH = Options(method="caga", generations=1, chain_size=20, workers=1)


def plan_of(problem, steps, **fields):
    return Result(problem=problem, options=Options(), status="feasible", schedule=steps, **fields)


def small_plan(**fields):
    """M1: A 0-2, B 3-5, C 6-8, with an hour of changeover between. P1: A 2-4, B 5-7, C 8-10. M2 is slow."""
    times = {name: {"M1": 2, "M2": 5, "P1": 2} for name in "ABC"}
    changeovers = {(a, b): 1 for a in "ABC" for b in "ABC" if a != b}
    problem = plant(
        {"Mix": ["M1", "M2"], "Pack": ["P1"]}, times, {"A": 4, "B": 7, "C": 10}, changeovers, **fields
    )
    steps = schedule(
        *(("A", "Mix", "M1", 0, 2), ("B", "Mix", "M1", 3, 5), ("C", "Mix", "M1", 6, 8)),
        *(("A", "Pack", "P1", 2, 4), ("B", "Pack", "P1", 5, 7), ("C", "Pack", "P1", 8, 10)),
    )
    return plan_of(problem, steps)


def random_plans(count, process=False):
    """With resources, calendars, fixed steps and routes, in every mix."""
    seed = 0
    while count:
        seed += 1
        problem = random_plant(
            seed, resources=seed % 2, calendars=seed % 3 > 0, fixed=seed % 5 == 0, routes=seed % 4 > 1
        )
        try:
            result = solve(process_plant(seed), QUICK) if process else solve(problem, _ROUGH)
        except InputError:  # refused before any search: some random plants are impossible
            continue
        if result.schedule:
            count -= 1
            yield result


def routed_plan(**fields):
    """A returns to the reactor: R 0-2, D1 2-3, R 4-6. B dries first, on D1 or the oven: D1 0-1, R 2.5-3.5."""
    times = {
        "A": [{"R": 2}, {"D1": 1}, {"R": 2}],
        "B": [{"D1": 1, "Oven": 2}, {"R": Processing(hours(1), setup=hours(0.5))}],
    }
    problem = plant({"React": ["R"], "Dry": ["D1"], "Bake": ["Oven"]}, times, {"A": 5, "B": 9}, **fields)
    steps = schedule(
        *(("A", "React", "R", 0, 2), ("A", "Dry", "D1", 2, 3), ("A", "React", "R", 4, 6)),
        *(("B", "Dry", "D1", 0, 1), ("B", "React", "R", 2.5, 3.5)),
    )
    return plan_of(problem, steps)


def process_plan(**fields):
    """Bulk is mixed 0-2, stays in the mixer until the tank takes it 3-5, and rests an hour.

    Pack is filled from it in two batches, 6-8 and 8-10, within five hours. Other is mixed 3-4.
    """
    times = {"Bulk": {"M": 2, "T": 2}, "Pack": {"F": 2}, "Other": {"M": 1}}
    problem = plant({"Mix": ["M"], "Tank": ["T"], "Fill": ["F"]}, times, {"Pack": 9, "Other": 4}, **fields)
    bulk, pack, other = problem.orders
    orders = (bulk, replace(pack, quantity=100.0, after=("Bulk",)), replace(other, release=hours(1)))
    waits = {("Bulk", 1): Wait(0, hours(2), False), ("Bulk", 2): Wait(hours(1), hours(5))}
    problem = with_waits(replace(problem, orders=orders, max_batch={"Pack": 60.0}), waits)
    steps = schedule(
        *(("Bulk", "Mix", "M", 0, 2), ("Bulk", "Tank", "T", 3, 5), ("Other", "Mix", "M", 3, 4)),
        *(("Pack", "Fill", "F", 6, 8), ("Pack", "Fill", "F", 8, 10)),
    )
    return plan_of(problem, steps)
