from dataclasses import replace

import pytest

from mmsp_core import Options, read, solve
from mmsp_core.folders import site_folder
from mmsp_core.samples import PAPER_AS_CSV, SAMPLES, write_samples
from mmsp_core.synthetic.plant import synthetic_plant
from mmsp_core.workbook.read import inspect
from tests.workbook.exports import sheets


def test_the_files_are_what_the_generator_writes(tmp_path):
    """After a change to the generator, run `python -m mmsp_core.samples`."""

    def contents(folder):
        books = {path.name: sheets(path.read_bytes()) for path in folder.glob("*.xlsx")}
        return books | {path.name: path.read_text() for path in folder.glob("*/*.csv")}

    write_samples(tmp_path)
    assert len(contents(tmp_path)) == len(SAMPLES) + len(PAPER_AS_CSV)
    assert contents(site_folder() / "sample_data") == contents(tmp_path)


@pytest.mark.parametrize("key", SAMPLES)
def test_a_sample_reads_as_its_problem_without_a_warning(key):
    reading = inspect(*SAMPLES[key].files)
    assert reading.problem == SAMPLES[key].problem()
    assert [str(notice) for notice in reading.notices if notice.severity != "note"] == []
    assert "Synthetic" in SAMPLES[key].description


def test_three_files_hold_the_same_book_as_one():
    def resolved(problem):
        orders = tuple(replace(order, recipe=problem.recipe(order)) for order in problem.orders)
        return replace(problem, orders=orders, recipes={})

    assert resolved(read(*PAPER_AS_CSV)) == resolved(SAMPLES["paper"].problem())


@pytest.mark.parametrize(
    ("key", "shape", "late"),
    [
        ("learn", (10, 5, 10), False),
        ("paper", (24, 5, 25), False),
        ("dated", (32, 4, 10), True),
        ("resources", (12, 5, 12), True),
        ("routes", (18, 7, 12), False),
        ("sauces", (36, 4, 7), True),
        ("dairy", (24, 5, 9), False),
    ],
)
def test_a_sample_is_as_described(key, shape, late):
    problem = SAMPLES[key].problem()
    assert (len(problem.orders), len(problem.stages), len(problem.units)) == shape
    settings = {"generations": 60} if problem.process_rules else {"method": "caga", "chain_size": 40}
    result = solve(problem, Options(**{"generations": 10, "workers": 1} | settings))
    assert (result.figures.late > 0) == late


@pytest.mark.parametrize("rule", ["new", "old"])
@pytest.mark.parametrize("method", ["caga", "ga"])
@pytest.mark.parametrize("key", SAMPLES)
def test_the_papers_methods_plan_every_sample(key, method, rule):
    generations = 3 if key == "sauces" else 15
    result = solve(
        SAMPLES[key].problem(), Options(method=method, rule=rule, chain_size=60, generations=generations)
    )
    assert result.schedule and not result.violations


def test_a_plant_of_any_size_follows_its_seed():
    problem = synthetic_plant(500, seed=3)
    assert problem == synthetic_plant(500, seed=3) != synthetic_plant(500, seed=4)
    assert (len(problem.orders), len(problem.products)) == (500, 40)
    assert problem.is_flow_shop and {len(recipe) for recipe in problem.recipes.values()} == {5}
    allowed = sum(len(step.ways) for recipe in problem.recipes.values() for step in recipe) / (
        40 * len(problem.units)
    )
    assert allowed == pytest.approx(0.8, abs=0.05)
