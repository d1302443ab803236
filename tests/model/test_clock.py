import pytest

from mmsp_core.model.clock import DAY, HOUR, MINUTE, Clock, duration_text, exact_text, work_text


@pytest.mark.parametrize(
    ("time", "text"),
    [
        (106.03 * HOUR, "4 d 10 h"),
        (0.343 * HOUR, "21 min"),
        (8.55 * HOUR, "8 h 33 min"),
        (2.5 * MINUTE, "2 min 30 s"),
        (450, "0.45 s"),
        (0, "0 h"),
        (-90 * MINUTE, "-1 h 30 min"),
        (59.8 * MINUTE, "1 h"),
        (DAY - 10_000, "1 d"),
        (1_234_567 * DAY, "1,234,567 d"),
    ],
)
def test_a_duration_reads_as_people_say_it(time, text):
    assert duration_text(time) == text


def test_work_counts_in_hours_since_a_day_has_no_fixed_number_of_them():
    assert (work_text(40.2 * HOUR), work_text(1_500 * HOUR)) == ("40 h", "1,500 h")


def test_two_lengths_that_differ_never_read_the_same_where_they_are_compared():
    assert exact_text(26 * HOUR + 5 * MINUTE) == "1 d 2 h 5 min"
    assert exact_text(5 * HOUR + 1) == "5 h 0.001 s"


def test_a_moment_without_a_date_reads_as_it_is_typed():
    assert Clock("minutes").moment_text(40 * HOUR) == "2,400 min"
