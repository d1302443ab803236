"""Small books against a model of their own, which knows stock levels and nothing of supplies."""

import random

import pytest
from ortools.sat.python import cp_model

from mmsp_core.model.clock import HOUR
from mmsp_core.model.materials.made import as_made
from mmsp_core.model.measures.figures import figures
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.materials import Component, Stock
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.result import Options
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.exact import cpsat
from mmsp_core.solvers.monitor import Monitor
from mmsp_core.solvers.solve import solve
from tests.material_plants import random_materials
from tests.plants import hours, route
from tests.seeds import cases

LAST = 80  # hours


def small_book(seed):
    """Three orders of two packs of one bulk, all in whole hours and one step each."""
    rng = random.Random(seed)
    units = (
        Unit("Big", "Mix", max_batch=8.0, min_batch=rng.choice([None, 4.0])),
        Unit("Small", "Mix", max_batch=4.0),
        Unit("Line", "Fill"),
    )
    recipes = {"Bulk": route({"Big": rng.randint(2, 4), "Small": rng.randint(2, 4)})}
    recipes |= {name: route({"Line": rng.randint(1, 3)}) for name in ("Jar", "Tub")}
    orders = (
        Order(
            name,
            rng.choice(["Jar", "Tub"]),
            hours(rng.randint(3, 14)),
            0,
            rng.randint(1, 3),
            rng.randint(1, 5),
        )
        for name in "ABC"
    )
    stock = (
        Stock("Salt", rng.randint(4, 14)),
        Stock("Bulk", rng.choice([0, 0, 3])),
        Stock("Salt", 40, hours(6)),
    )
    components = Component("Jar", "Bulk", 1), Component("Tub", "Bulk", 2), Component("Bulk", "Salt", 1)
    return Problem(("Mix", "Fill"), units, tuple(orders), recipes, components=components, stock=stock)


class Exact:
    """`sizes` are the batches as (order, product, quantity). A quantity of None is the model's to choose."""

    def __init__(self, problem, sizes):
        self.problem, self.sizes, self.model, self.batches = problem, sizes, cp_model.CpModel(), []
        model, lanes = self.model, {unit.name: [] for unit in problem.units}
        for _, product, quantity in sizes:
            size = model.new_int_var(*((0, 10) if quantity is None else (int(quantity),) * 2), "")
            start, end, runs_on = model.new_int_var(0, LAST, ""), model.new_int_var(0, LAST, ""), {}
            for name, way in problem.recipes[product][0].ways.items():
                least, most = problem.unit[name].holds
                runs_on[name] = chosen = model.new_bool_var("")
                lanes[name].append(model.new_optional_interval_var(start, way.time // HOUR, end, chosen, ""))
                model.add_linear_constraint(size, max(1, int(least)), int(min(most, 10))).only_enforce_if(
                    chosen
                )
            model.add(sum(runs_on.values()) <= 1)
            model.add(size == 0).only_enforce_if([~chosen for chosen in runs_on.values()])
            self.batches.append((size, start, end, runs_on))
        for lane in lanes.values():
            model.add_no_overlap(lane)
        for item in ("Bulk", "Salt"):
            self._keep_above_zero(item)

    def _keep_above_zero(self, item):
        model, amounts = self.model, {c.product: c.amount for c in self.problem.components if c.item == item}
        events = [
            ((row.arrives or 0) // HOUR, row.quantity) for row in self.problem.stock if row.item == item
        ]
        draws = []
        for (_, product, _), (size, start, end, _) in zip(self.sizes, self.batches, strict=True):
            events += [(end, size)] * (product == item)
            draws += [(start, -amounts[product] * size)] if product in amounts else []
        for moment, _ in draws:
            level = []
            for when, change in (*events, *draws):
                is_before, part = model.new_bool_var(""), model.new_int_var(-40, 40, "")
                model.add(when <= moment).only_enforce_if(is_before)
                model.add(when > moment).only_enforce_if(~is_before)
                model.add(part == change).only_enforce_if(is_before)
                model.add(part == 0).only_enforce_if(~is_before)
                level.append(part)
            model.add(sum(level) >= 0)

    def least_lateness(self):
        model, late = self.model, []
        for order in self.problem.orders:
            own = [
                batch
                for (name, *_), batch in zip(self.sizes, self.batches, strict=True)
                if name == order.name
            ]
            model.add(sum(size for size, *_ in own) == order.quantity)
            late.append(model.new_int_var(0, LAST, ""))
            for _, _, end, _ in own:
                model.add(late[-1] >= end - order.due // HOUR)
        model.minimize(
            sum(order.weight * time for order, time in zip(self.problem.orders, late, strict=True))
        )
        assert self._solve() == cp_model.OPTIMAL
        return self.solver.objective_value

    def allows(self, steps):
        for step, (_, start, _, runs_on) in zip(steps, self.batches, strict=True):
            self.model.add(start == step.start // HOUR)
            self.model.add(runs_on[step.unit] == 1)
        return self._solve() == cp_model.OPTIMAL

    def _solve(self):
        self.solver = cp_model.CpSolver()
        self.solver.parameters.num_workers = 1
        return self.solver.solve(self.model)

    def schedule(self):
        value, steps, counts = self.solver.value, [], {}
        for (name, product, _), (size, start, end, runs_on) in zip(self.sizes, self.batches, strict=True):
            for unit in (unit for unit, chosen in runs_on.items() if value(chosen)):
                counts[name] = counts.get(name, 0) + 1
                step = Step(name, self.problem.unit[unit].stage, unit, hours(value(start)), hours(value(end)))
                steps.append(
                    step._replace(place=1, batch=counts[name], product=product, quantity=value(size))
                )
        return Schedule(tuple(steps))


def best_plan(seed):
    return solve(small_book(seed), Options(objective="tardiness", generations=20, workers=1))


def test_the_search_comes_close_to_the_optimum_over_all_sizes_and_the_verifier_accepts_that():
    found, least = [], []
    for seed in range(cases(8, 60)):
        problem, plan = small_book(seed), best_plan(seed)
        sizes = [(o.name, o.product, None) for o in problem.orders for _ in plan.problem.sizes_of[o.name]]
        count = max(4, sum(order.proposed for order in plan.problem.orders))
        exact = Exact(problem, sizes + [(f"Bulk #{at + 1}", "Bulk", None) for at in range(count)])
        least.append(exact.least_lateness())
        found.append(plan.figures.tardiness)
        made, schedule = as_made(problem, exact.schedule())
        assert (verify(made, schedule), figures(made, schedule).tardiness) == ([], least[-1]), seed
        assert least[-1] <= found[-1], seed
    assert sum(least) > 0 and sum(found) <= 1.15 * sum(least)


def test_the_verifier_and_the_model_agree_on_plans_that_are_pushed_about():
    verdicts = []
    for seed in range(cases(6, 40)):
        problem, rng = small_book(seed), random.Random(seed)
        plan = solve(problem, Options(generations=1, workers=1))
        for _ in range(12):
            steps = list(plan.schedule.steps)
            at = rng.randrange(len(steps))
            shift = max(-steps[at].start, hours(rng.randint(-4, 4)))
            steps[at] = steps[at]._replace(start=steps[at].start + shift, end=steps[at].end + shift)
            verdicts.append(not verify(*as_made(problem, Schedule(tuple(steps)))))
            exact = Exact(problem, [(step.order, step.product, step.quantity) for step in steps])
            assert exact.allows(steps) == verdicts[-1], seed
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


@pytest.mark.parametrize("seed", range(cases(6, 40)))
def test_cpsat_keeps_every_rule_of_materials_and_the_search_never_beats_it(seed):
    objective = ("tardiness", "makespan", "flow-time")[seed % 3]
    problem = random_materials(seed, orders=2)
    plan = solve(problem, Options(objective=objective, generations=2, workers=1))
    if not plan.schedule.steps:
        pytest.skip("This book needs no batch.")
    finding = cpsat.run(plan.problem, Monitor(Options(objective=objective, time_limit=30, workers=1)))
    assert not verify(plan.problem, finding.schedule)
    assert finding.bound <= figures(plan.problem, finding.schedule).score(objective) <= plan.score
