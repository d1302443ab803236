import threading
from dataclasses import replace
from datetime import datetime

import pytest

from mmsp_core import Options, read, solve
from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.clock import WEEK, Clock, duration_text
from mmsp_core.model.records.plant import Crew, Resource, ResourceUse, Shift
from mmsp_core.model.rules.timeline import unit_steps
from mmsp_core.planning.advice import trials
from mmsp_core.planning.advice.advice import roughly
from mmsp_core.planning.advice.levers.candidates import candidates
from mmsp_core.planning.advice.levers.capacity import more_of
from mmsp_core.planning.advice.levers.hours import longer_hours
from mmsp_core.planning.advice.levers.lever import Lever
from mmsp_core.planning.advice.trials import advise
from mmsp_core.planning.explaining.bottleneck import Strains
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.workbook.write import problem_workbook
from tests.plants import hours, plant, process_plant, random_plant

MONDAY, WEEKDAYS = Clock("hours", datetime(2027, 3, 1)), (0, 1, 2, 3, 4)
STAGES = {"Mix": ["M1", "M2", "M3"], "Pack": ["P1", "P2", "P3"]}


def roomy(mix=2, pack=2, due=8, stages=STAGES, **fields):
    """Nine orders that are just on time. The operators are enough, and no unit ever stops."""
    times = {unit: {"Mix": mix, "Pack": pack}[stage] for stage, units in stages.items() for unit in units}
    names = "ABCDEFGHI"
    crew = {
        "resources": (Resource("Operators", 5),),
        "resource_use": (ResourceUse("Operators", 1, stage="Mix"),),
    }
    return plant(stages, dict.fromkeys(names, times), dict.fromkeys(names, due), **crew | fields)


def short_of_operators():
    return roomy(resources=(Resource("Operators", 1),))


def short_of_a_unit():
    return roomy(stages={**STAGES, "Pack": ["P1"]})


def short_of_hours():
    shifts = tuple(Shift(WEEKDAYS, 0, hours(4), unit) for unit in STAGES["Pack"])
    return roomy(mix=0.1, pack=4, due=14, clock=MONDAY, shifts=shifts)


def short_of_a_saturday():
    shifts = tuple(Shift(WEEKDAYS, 0, 0, unit) for unit in STAGES["Pack"])
    problem = roomy(mix=0.1, pack=20, due=46, clock=Clock("hours", datetime(2027, 3, 5)), shifts=shifts)
    return replace(problem, orders=problem.orders[:6])


def with_a_barred_unit():
    problem = roomy(stages={**STAGES, "Pack": ["P1", "P2"]}, due=12)
    barred = (
        problem.recipes["A"][0],
        problem.recipes["A"][1]._replace(ways={"P1": problem.recipes["A"][1].ways["P1"]}),
    )
    return replace(
        problem, recipes={"A": barred}, orders=tuple(replace(o, product="A") for o in problem.orders)
    )


def with_a_forbidden_changeover():
    """Every unit ran Dark last, and only the long Rinse may follow that."""
    times = {"Light": {"M1": 1}, "Rinse": {"M1": 20}, "Dark": {"M1": 1}}
    changeovers = {("Dark", "Light"): None, ("Rinse", "Dark"): 1}
    problem = plant({"Mix": ["M1"]}, times, {"Light": 2, "Rinse": 99, "Dark": 99}, changeovers)
    return replace(problem, units=(replace(problem.units[0], last_product="Dark"),))


def planned(problem, objective="tardiness"):
    return solve(problem, Options(objective=objective, generations=6, workers=1))


@pytest.mark.parametrize(
    ("problem", "kind", "target", "words", "bottleneck"),
    [
        (short_of_operators, "resource", "Operators", "2 instead of 1", "Operators:"),
        (short_of_a_unit, "unit", "P1", "One more unit like P1 in Pack", "Pack:"),
        (short_of_hours, "overtime", "Pack", "An extra shift", "Pack, with its working hours"),
        (short_of_a_saturday, "overtime", "Pack", "Saturdays", "Pack, with its working hours"),
        (with_a_barred_unit, "restriction", "P2", "Let P2 run A", "P1 in Pack"),
        (with_a_forbidden_changeover, "restriction", "Dark to Light", "assumed to take 1 h", None),
    ],
)
def test_the_lever_of_the_known_bottleneck_ranks_first(problem, kind, target, words, bottleneck):
    plan = planned(problem())
    advice = advise(plan, generations=4)
    best = advice.options[0]
    assert (best.kind, best.target) == (kind, target) and words in best.text
    assert best.gain == pytest.approx(advice.unchanged.figures.tardiness - best.plan.figures.tardiness)
    assert best.gain > 0 and not any(option.plan.violations for option in advice.options)
    assert [option.gain for option in advice.options] == sorted(
        (o.gain for o in advice.options), reverse=True
    )
    if bottleneck:
        assert advice.bottleneck == explain(plan.problem, plan.schedule).bottleneck
    assert advice.bottleneck.startswith(f"The bottleneck is {bottleneck or 'a forbidden changeover'}")


def test_a_longer_search_of_a_poor_plan_is_not_sold_as_a_levers_gain(monkeypatch):
    problem = random_plant(3, orders=14, resources=True, forbidden=0)
    poor = solve(problem, Options(objective="tardiness", method="caga", generations=0, chain_size=2))
    idle = replace(problem, resources=(*problem.resources, Resource("Unused", 9)))
    monkeypatch.setattr(trials, "candidates", lambda *_: [Lever("resource", "Unused", "More", idle)] * 3)
    advice = advise(poor, generations=2)
    assert advice.searching_gains > advice.noise
    assert [option.gain for option in advice.options] == [0, 0, 0]
    assert "None of the changes" in advice.summary


def test_a_plan_that_is_on_time_is_advised_on_its_own_goal():
    on_time = replace(short_of_a_unit(), orders=roomy(due=99).orders)
    assert "Nothing is needed" in advise(planned(on_time), generations=1).summary
    advice = advise(planned(on_time, "makespan"), generations=4)
    assert (advice.figure, advice.options[0].target, advice.options[0].gain) == ("Last end", "P1", 8)


def test_results_come_one_by_one_and_stop_keeps_them():
    stop, counts = threading.Event(), []

    def watch(advice):
        counts.append(len(advice.options))
        if advice.options:
            stop.set()

    advice = advise(planned(short_of_operators()), generations=2, on_progress=watch, stop=stop)
    assert (counts[0], len(advice.options), advice.stopped) == (0, 1, True)
    assert advice.summary == "It was stopped with 2 changes still to try."


@pytest.mark.parametrize(
    ("time", "text"), [(0.343, "21 min"), (2.62, "2 h 40 min"), (12.4, "12 h"), (1000, "42 d"), (0, "0 h")]
)
def test_an_estimate_claims_no_false_precision(time, text):
    assert duration_text(roughly(hours(time))) == text


def test_every_lever_is_a_book_that_reads_back():
    kinds = set()
    for seed in (3, 7, 10, 11, 15):
        plan = solve(process_plant(seed), Options(objective="tardiness", generations=1, chain_size=2))
        strains = plan.schedule and Strains(
            plan.problem, plan.schedule, unit_steps(plan.problem, plan.schedule)
        )
        for lever in candidates(plan.problem, plan.schedule, strains) if strains else ():
            again = read(("book.xlsx", problem_workbook(lever.problem)))
            assert (again.unit.keys(), set(again.overtime)) == (
                lever.problem.unit.keys(),
                set(lever.problem.overtime),
            )
            kinds.add(lever.kind)
    assert len(kinds) == 4


@pytest.mark.parametrize(
    ("capacity", "amounts", "more"),
    [
        (4, [1, 1, 2], [5]),
        (4, [2], [6]),
        (10, [2, 3, 4], [13, 11]),
        (500, [80, 120], [620]),
        (2.2, [0.7], [2.9]),
    ],
)
def test_one_more_of_a_resource_lets_another_batch_in(capacity, amounts, more):
    problem = roomy(resources=(Resource("Operators", capacity),))
    levers = more_of(problem, problem.resources[0], amounts)
    assert [lever.problem.resources[0].capacity for lever in levers] == more


def test_longer_hours_begin_now_and_bring_a_crew():
    crew = Resource("Operators", 0, crews=(Crew(WEEKDAYS, hours(6), hours(14), 2),))
    shifts = (Shift(WEEKDAYS, hours(6), hours(14)),)
    problem = roomy(clock=MONDAY, shifts=shifts, resources=(crew,), now=hours(24))
    shift, saturday = longer_hours(problem, "Mix", WEEK)
    assert Calendar(shift.problem, "M1").windows(0, hours(48)) == [
        (hours(6), hours(14)),
        (hours(30), hours(46)),
    ]
    assert Calendar(saturday.problem, "M1").windows(hours(120), WEEK) == [(hours(126), hours(134))]
    assert Calendar(saturday.problem, "P1").windows(hours(120), WEEK) == []
    assert saturday.problem.resources[0].crews[1:] == (Crew((5,), hours(6), hours(14), 2),)
    assert saturday.text.endswith("(Operators: 2 in those hours)")
