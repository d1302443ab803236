from dataclasses import replace

from mmsp_core.model.measures.figures import OBJECTIVES, Figures, Score, figures
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Options, Point, Result
from tests.plants import hours, plant, schedule

BOOK = plant(
    {"Mix": ["M"], "Pack": ["P"]},
    {"A": {"M": 2, "P": 1}, "B": {"M": 3, "P": 2}, "C": {"P": 1}},
    due={"A": 10, "B": 9},
    changeovers={("A", "B"): 1},
)
BOOK = replace(BOOK, orders=tuple(replace(order, weight=1.5) for order in BOOK.orders))
PLAN = schedule(
    ("A", "Mix", "M", 0, 2),
    ("A", "Pack", "P", 3, 4),
    ("B", "Mix", "M", 4, 7),
    ("B", "Pack", "P", 9, 11),
    ("C", "Pack", "P", 11, 12),
)


def test_figures_worked_out_by_hand():
    assert figures(BOOK, PLAN) == Figures(
        on_time=2,
        late=1,
        tardiness=1.5 * 2,
        flow_time=10 + 7 + 1,
        earliness=6,
        changeover=2,
        makespan=12,
        waiting=1 + 2,
        idle=1 + 4,
        utilisation=9 / 16,
        undated=1,
    )


def test_lateness_ranks_first_in_four_objectives():
    scores = {name: figures(BOOK, PLAN).score(name) for name in OBJECTIVES}
    assert scores == {
        "flow-time": (3, 18),
        "tardiness": (0, 3),
        "earliness": (3, 6),
        "changeover": (3, 2),
        "makespan": (0, 12),
        "safe": (3, 2),
    }


def test_downtime_is_not_idle_time():
    assert figures(replace(BOOK, downtime=(Downtime(hours(4), hours(7), "P"),)), PLAN).idle == 2


def test_the_verdict_never_understates_the_gap():
    def verdict(*bound):
        return Result(
            problem=BOOK, options=Options(), status="feasible", schedule=PLAN, bound=Score(*bound)
        ).verdict

    assert verdict(3, 17.5) == "Flow time is at most 2.9% from the best possible."
    assert verdict(2.5, 17.5) == "Weighted lateness is at most 20% from the best possible."


def test_a_bound_that_says_nothing_gives_way_to_the_course_of_the_search():
    def verdict(*lateness):
        history = tuple(Point(at, at, at, Score(late, 18), None) for at, late in enumerate(lateness))
        ran = {"history": history, "seconds": len(history) - 1}
        return Result(
            problem=BOOK, options=Options(), status="feasible", schedule=PLAN, bound=Score(0, 17.5), **ran
        ).verdict

    assert verdict(9, 8, 4, 3, 3) == "Search longer: weighted lateness still fell by 25% in the second half."
    assert verdict(9, 8, 3, 3, 3).startswith("No need to search longer: weighted lateness had settled")
    assert verdict() == "The plan keeps every rule."


def test_a_bound_is_added_without_a_second_look_at_the_schedule():
    plan = Result(problem=BOOK, options=Options(), status="feasible", schedule=PLAN)
    near, reached = plan.with_bound(Score(3, 17)), plan.with_bound(Score(3, 18))
    assert (near.status, near.lower_bound, reached.status) == ("feasible", 17, "optimal")
    assert reached.figures is plan.figures and reached.violations is plan.violations
    assert replace(reached, schedule=None).figures is None
