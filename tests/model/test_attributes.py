"""The search's changeover matrices say what the model says, whatever the cells of an attribute hold."""

import random
from itertools import product

import pytest

from mmsp_core.engine.plant import FORBIDDEN
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import EVERY_BATCH, PLANT, Scope
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.records.route import Operation, Processing
from mmsp_core.solvers.translation.changeovers import changeover_matrices


@pytest.mark.parametrize("seed", range(40))
def test_the_matrices_agree_with_the_model(seed):
    rng, unit = random.Random(seed), Unit("M", "Mix")

    def tables(*names):
        pairs = list(product([*names, "*"], repeat=2))
        return {
            scope: {pair: rng.choice([None, *range(9)]) for pair in rng.sample(pairs, 3)}
            for scope in (PLANT, Scope("unit", "M"))
        }

    cells = product("PQR", [None, "Egg", "Fish", "Soy", "Egg; Fish", "fish, Soy"])
    problem = Problem(
        stages=("Mix",),
        units=(unit,),
        orders=tuple(
            Order(str(at), name, extra=(("Allergen", cell),) if cell else ())
            for at, (name, cell) in enumerate(cells)
        ),
        recipes=dict.fromkeys("PQR", (Operation({"M": Processing(1)}),)),
        attribute_changeovers={"Allergen": tables("Egg", "Fish")}
        if seed % 2
        else {EVERY_BATCH: tables("P", "Q")},
        literal_attributes=seed % 4 == 1,
    )
    grades = list(problem.grade.values())
    kinds, _, (matrix,) = changeover_matrices(problem, grades, [unit])
    for (a, before), (b, after) in product(zip(kinds, grades, strict=True), repeat=2):
        time = problem.change(unit, before, after)
        assert matrix[a, b] == (FORBIDDEN if time is None else time)
