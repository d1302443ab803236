"""A lower bound on the makespan of a book with identical units, to test a reference value against.

python -m benchmarks.ramp BOOK MOMENT

CP-SAT finds the most work that the last stage can have done by MOMENT. The rest must follow.
"""

import math
import sys

from ortools.sat.python import cp_model

from mmsp_core.model.problem import Problem
from mmsp_core.workbook.read import read


def most_work_by(times: list[list[int]], units: list[int], moment: int) -> int:
    """An upper bound. `times` is by order and stage; an order counts only if it reaches the last stage."""
    model, done = cp_model.CpModel(), []
    batches: list[list[cp_model.IntervalVar]] = [[] for _ in units]
    for route in (route for route in times if sum(route[:-1]) < moment):
        counts = model.new_bool_var("")
        starts = [model.new_int_var(sum(route[:s]), moment - sum(route[s:-1]), "") for s in range(len(units))]
        for stage, (start, time) in enumerate(zip(starts, route, strict=True)):
            batches[stage].append(model.new_optional_fixed_size_interval_var(start, time, counts, ""))
            if stage:
                model.add(start >= starts[stage - 1] + route[stage - 1])
        done.append(model.new_int_var(0, min(route[-1], moment - sum(route[:-1])), ""))
        model.add(done[-1] <= moment - starts[-1])
        model.add(done[-1] == 0).only_enforce_if(~counts)
    for row, count in zip(batches, units, strict=True):
        model.add_cumulative(row, [1] * len(row), count)
    model.maximize(sum(done))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = 60, 8
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        sys.exit("CP-SAT found no bound in time.")
    return math.floor(solver.best_objective_bound + 1e-6)


def fastest_times(problem: Problem) -> list[list[int]]:
    """In whole time units, rounded down, so that the bound holds for unlike units too."""
    return [
        [
            int(
                problem.clock.to_number(
                    min(problem.length(way, order.quantity) for way in step.ways.values())
                )
            )
            for step in problem.recipe(order)
        ]
        for order in problem.orders
    ]


def main() -> None:
    problem, moment = read(sys.argv[1]), int(sys.argv[2])
    times, units = fastest_times(problem), [len(units) for units in problem.units_of.values()]
    work, done = sum(route[-1] for route in times), most_work_by(times, units, moment)
    print(f"By {moment} the last stage can do at most {done} of its {work}.")
    if done < work:
        print(f"No schedule ends before {moment + (work - done) / units[-1]:g}.")


if __name__ == "__main__":
    main()
