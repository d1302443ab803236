from dataclasses import replace

from mmsp_core.planning.advice.trials import advise
from mmsp_core.planning.jobs import QUEUE
from tests.plants import plant, schedule
from tests.ui.pages import one_unit_plan
from tests.ui.week import opened


def test_a_better_plan_of_the_unchanged_plant_can_be_taken():
    problem = plant({"Mix": ["M1"]}, {"O0": {"M1": 1}, "O1": {"M1": 1}}, due={"O0": 9, "O1": 1})
    plan = replace(one_unit_plan(2), problem=problem)
    plan = replace(plan, options=replace(plan.options, objective="tardiness"))
    job = QUEUE.submit(lambda _: advise(plan, generations=1))
    assert job.wait(300)
    tab = opened("advice", plan, **{"advice.plan": plan, "advice.job": job})
    assert "Nothing is needed" in tab.says("info")
    assert (plan.figures.late, tab.press("Use that plan").space.result.figures.late) == (1, 0)


def test_a_plan_that_breaks_rules_gets_no_advice():
    plan = replace(one_unit_plan(1), schedule=schedule(("O0", "Mix", "M1", 0, 5)))
    assert "breaks rules" in opened("advice", plan).says("subheader")
