from mmsp_core.charts.plant import changeover_map, stage_load
from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.workbook.proof import loads
from tests.plants import plant

PROBLEM = plant(
    {"Mix": ["M1", "M2"], "Fill": ["F1"]},
    {"<b>A": {"M1": 2, "M2": 6, "F1": 1}, "B": {"M2": 4}},
    due={"B": 9},
    changeovers={("<b>A", "B"): 1.5, ("B", "<b>A"): None, ("B", "Unordered"): 3},
)


def test_load_is_the_fastest_times_shared_among_the_units():
    work, available = stage_load(loads(PROBLEM), PROBLEM.clock).data
    assert (work.x, available.x) == ((3, 1), (9, 9))


def test_the_heat_map_shows_ordered_products_and_marks_forbidden_pairs():
    times, forbidden = changeover_map(PROBLEM, PLANT).data
    assert [list(row) for row in times.z] == [[None, 1.5], [None, None]]
    assert times.text[0][1] == "1 h<br>30 min"
    assert (forbidden.x, forbidden.y) == ((0,), (1,))
    assert times.hovertext[1][0] == "B to &lt;b&gt;A: forbidden"
