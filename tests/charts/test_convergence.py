from mmsp_core.charts.convergence import convergence
from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.result import Point


def lines(*scores):
    points = [Point(second, second, 0, *pair) for second, pair in enumerate(scores)]
    figure = convergence({"": points}, "flow-time", Clock())
    return {(line.name, line.yaxis): (line.x, line.y) for line in figure.data}


def test_best_and_mean_begin_with_the_first_valid_schedule():
    assert lines((None, None), (Score(0, 9), None), (Score(0, 7), Score(0, 8))) == {
        ("Best", "y"): ((1, 2), (9, 7)),
        ("Mean", "y"): ((2,), (8,)),
    }


def test_lateness_gets_its_own_panel_where_it_explains_a_rising_value():
    assert lines((Score(5, 7), None), (Score(0, 9), None)) == {
        ("Best", "y"): ((0, 1), (7, 9)),
        ("Best", "y2"): ((0, 1), (5, 0)),
    }
