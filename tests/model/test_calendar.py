import random
from datetime import datetime

from mmsp_core.model.book.calendar import Calendar, merged, outside
from mmsp_core.model.clock import Clock
from mmsp_core.model.records.plant import Downtime, Shift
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


def test_the_calendar_agrees_with_counting_hour_by_hour():
    rng = random.Random(0)
    for _ in range(200):
        down = [(at, at + rng.randint(1, 9)) for at in rng.sample(range(-50, 200), 4)]
        days = calendar(DAYS, downtime=tuple(Downtime(*span) for span in spans(*down)))
        start, work = rng.randint(-60, 200), rng.randint(1, 8)
        working = [
            hour
            for hour in range(start - 400, start + 400)
            if (hour + 108) // 24 % 7 < 5  # the plan starts 108 hours into its week
            and 6 <= (hour + 108) % 24 < 14
            and not any(first <= hour < last for first, last in down)
        ]
        earlier, later = [h for h in working if h < start], [h for h in working if h >= start]
        unbroken = next(a for a, b in zip(later, later[work - 1 :], strict=False) if b - a == work - 1)
        assert days.after(hours(start), hours(work)) == hours(later[work - 1] + 1)
        assert days.before(hours(start), hours(work)) == hours(earlier[-work])
        assert days.earliest(hours(start), hours(work), False) == (hours(unbroken), hours(unbroken + work))
