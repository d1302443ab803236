from datetime import datetime

from mmsp_core.model.calendar import Calendar, merged, outside
from mmsp_core.model.clock import Clock
from mmsp_core.model.problem import Downtime, Shift
from tests.plants import hours, plant

FRIDAY_NOON = Clock("hours", datetime(2026, 3, 6, 12))
DAYS = Shift((0, 1, 2, 3, 4), hours(6), hours(14))


def calendar(*shifts, downtime=()):
    problem = plant({"Mix": ["M", "N"]}, {"A": {"M": 1}}, shifts=shifts, downtime=downtime, clock=FRIDAY_NOON)
    return Calendar(problem, "M")


def spans(*pairs):
    return [(hours(start), hours(end)) for start, end in pairs]


def test_spans_merge_and_invert():
    assert merged([(5, 7), (1, 3), (3, 4), (6, 6), (2, 3)]) == [(1, 4), (5, 7)]
    assert outside([(-5, 1), (3, 4), (9, 20)], 0, 10) == [(1, 3), (4, 9)]


def test_shifts_repeat_before_and_after_the_plan_start():
    assert calendar(DAYS).windows(hours(-24), hours(80)) == spans((-24, -22), (-6, 2), (66, 74))
    assert calendar(DAYS).working_time(hours(1), hours(1 + 3 * 168)) == hours(120)


def test_a_sunday_night_shift_runs_into_monday_and_joins_the_day_shift():
    night = Shift((6,), hours(22), hours(6))
    assert calendar(DAYS, night).windows(hours(2), hours(80)) == spans((58, 74))


def test_another_units_rows_do_not_apply():
    assert calendar(Shift((0,), 0, hours(8), "N"), downtime=(Downtime(0, hours(5), "N"),)).always_works


def test_work_is_counted_over_the_weekend():
    days = calendar(DAYS)
    assert (days.after(0, hours(2)), days.after(0, hours(3))) == (hours(2), hours(67))
    assert (days.before(hours(67), hours(1)), days.before(hours(67), hours(3))) == (hours(66), 0)


def test_a_batch_pauses_or_waits_for_a_window_that_holds_it():
    days = calendar(DAYS, downtime=(Downtime(hours(68), hours(72)),))
    assert [days.earliest(0, hours(5), can_pause) for can_pause in (True, False)] == spans((0, 73), (90, 95))
    assert days.earliest(hours(2), hours(1), True) == (hours(66), hours(67))
    assert days.earliest(0, hours(9), False) is None
