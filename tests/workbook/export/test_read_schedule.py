"""Schedules that planners made by hand."""

from datetime import date, time

import pytest

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook.export.read_schedule import inspect_schedule, read_schedule
from mmsp_core.workbook.recognise.mapping import FileMapping
from tests.workbook.books import STARTED, problem, said, text_file, xlsx

DAY, NEXT_DAY = date(2026, 3, 2), date(2026, 3, 3)


def schedule(titles, cells):
    return xlsx({"Plan": [["Order", "Unit", *titles.split(",")], ["O1", "M1", *cells]]})


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Start date,Start time,End date,End time", [DAY, time(23), NEXT_DAY, time(0, 30)]),
        ("Start time,Start date", ["11:00 PM", "2026-03-02"]),
        ("Startdatum,Startzeit,Enddatum,Endzeit", ["02.03.2026", "23:00", "03.03.2026", "00:30"]),
        ("Date,Start,End", [DAY, "23:00", "00:30"]),
        ("Date,Time", [DAY, "23:00"]),
        ("Start date,Start time", [46083, 23 / 24]),
    ],
)
def test_a_day_and_a_time_of_day_are_one_moment(titles, cells):
    (step,) = read_schedule(schedule(titles, cells), problem(STARTED)).steps
    assert (step.start, step.end) == (17 * HOUR, 18.5 * HOUR)


def test_a_start_without_its_time_is_an_error():
    rows = [
        ["Order", "Unit", "Start date", "Start time"],
        ["O1", "M1", DAY, "08:00"],
        ["O2", "M1", DAY, None],
    ]
    found = inspect_schedule(text_file("mine.csv", rows), problem(STARTED), FileMapping())
    assert "cell D3: This row has a date, but no time of day" in said(found, "error")


@pytest.mark.parametrize(
    ("titles", "cells"), [("Start", ["03/02/2026 08:00"]), ("Date,Start", ["03/02/2026", "8:00"])]
)
def test_doubtful_dates_are_a_question_that_can_be_answered(titles, cells):
    file, book = schedule(titles, cells), problem(STARTED)
    asked = inspect_schedule(file, book, FileMapping())
    assert (asked.schedule, [question.key for question in asked.questions]) == (None, ["dates"])
    answered = inspect_schedule(file, book, FileMapping(answers={"dates": "month-first"}))
    accepted = inspect_schedule(file, book, FileMapping(), accept=True)
    assert answered.schedule.steps[0].start == accepted.schedule.steps[0].start == 2 * HOUR
