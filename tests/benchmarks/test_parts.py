"""The switches reach the search. If they did not, every part would seem to add nothing."""

from benchmarks import books
from benchmarks.sections.parts import Parts, value
from mmsp_core import Options


def test_a_job_shop_gets_a_worse_plan_without_tabu_search():
    problem, options = (
        books.job_shop(15),
        Options(objective="makespan", generations=2, workers=1, chain_size=2),
    )
    assert value(problem, options, Parts()) < value(problem, options, Parts(tabu=False))
