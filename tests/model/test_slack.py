from dataclasses import replace

from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.measures.slack import slacks
from mmsp_core.model.records.plant import Downtime
from tests.plants import hours, plant, schedule

BOOK = plant({"Mix": ["M"]}, {"A": {"M": 2}, "B": {"M": 3}}, due={"A": 10.5, "B": 4})
PLAN = schedule(("A", "Mix", "M", 0, 2), ("B", "Mix", "M", 2, 5))


def test_time_to_spare_is_the_earliness_of_the_export_and_names_its_working_time():
    book = replace(BOOK, downtime=(Downtime(hours(2.5), hours(10.5)),))
    (slack,) = slacks(book, schedule(("A", "Mix", "M", 0, 2)))
    assert slack.time == outcomes(book, PLAN)[0].earliness
    assert str(slack) == "8 h 30 min to spare (30 min of working time)"


def test_late_orders_come_first_and_working_time_is_not_named_where_all_time_is():
    assert [str(slack) for slack in slacks(BOOK, PLAN)] == ["1 h late", "8 h 30 min to spare"]
