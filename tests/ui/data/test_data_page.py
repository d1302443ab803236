from datetime import date, datetime
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from mmsp_core.api import export_bytes
from mmsp_core.model.clock import HOUR
from mmsp_core.model.result import Options, Result
from mmsp_core.samples import LISTED_SAMPLES, SAMPLES
from mmsp_core.workbook.sheets import Sheet
from mmsp_ui.data.grid import MARK, edited
from mmsp_ui.data.picture import plant_html
from mmsp_ui.state import Workspace
from tests.plants import plant, schedule
from tests.workbook.books import CLEAN, orders_with, problem, text_file, text_files, xlsx
from tests.workbook.imports.files import files


def opened(**state):
    app = AppTest.from_file(str(Path(__file__).parents[3] / "app.py"), default_timeout=120)
    app.session_state["workspace"] = space = Workspace(**state)
    return app.run(), space


def drop(app, *given):
    app.file_uploader[0].set_value(
        [(name, content, "application/octet-stream") for name, content in given]
    ).run()
    assert not app.exception


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


@pytest.mark.parametrize("key", LISTED_SAMPLES)
def test_a_sample_loads_with_one_click(key):
    app, space = opened()
    app.button(f"sample-{key}").click().run()
    assert not app.exception and not app.error and not app.warning
    assert space.problem == SAMPLES[key].problem()


def test_files_can_come_one_at_a_time():
    app, space = opened()
    orders, *others = text_files(CLEAN)
    drop(app, orders)
    assert space.problem is None and "no Units table" in app.error[0].value
    for file in others:
        drop(app, file)
    assert space.problem == problem()


def test_bad_uploads_leave_the_data_alone():
    app, space = opened(problem=problem())
    drop(app, ("broken.xlsx", b"PK\x03\x04"))
    assert "is damaged" in app.error[0].value and space.problem == problem()
    drop(app, xlsx(CLEAN | orders_with("Due", "[a](b)", 1, 2)))
    assert r"\[a\]\(b\)" in app.error[0].value and space.problem == problem()
    press(app, "Go back to the data I had")
    assert not app.error and app.subheader[0].value.startswith("3 orders")


def test_new_orders_keep_times_that_stood_beside_the_old_ones():
    app, space = opened()
    beside = [["Order", "Product", "M1", "F1"], ["O1", "Red", 2, 3]]
    drop(app, text_file("orders.csv", beside), text_file("units.csv", CLEAN["Units"]))
    drop(app, text_file("orders.csv", [["Order", "Product"], ["N1", "Red"]]))
    assert space.problem.duration(space.problem.order["N1"], 2, "F1") == 3 * HOUR


def test_the_plan_start_is_asked_for():
    app, space = opened()
    drop(app, xlsx(CLEAN | orders_with("Due", date(2026, 3, 4), None, None)))
    assert space.problem is None
    app.date_input[0].set_value(date(2026, 3, 4))
    press(app, "Set the plan start")
    drop(app, text_file("changeovers.csv", CLEAN["Changeovers"]))
    assert space.problem.clock.plan_start == datetime(2026, 3, 4, 6) and not app.error


def test_an_export_reopens_its_plan():
    steps = schedule(("A", "Mix", "M1", 0, 2))
    plan = Result(
        problem=plant({"Mix": ["M1"]}, {"A": {"M1": 2}}), options=Options(), status="feasible", schedule=steps
    )
    app, space = opened()
    drop(app, ("plan.xlsx", export_bytes(plan)))
    assert (space.problem, space.result.schedule) == (plan.problem, steps)


def test_corrections_change_only_what_was_typed():
    sheet = Sheet.from_rows(
        "a", "Orders", [["Order", "Due"], ["O1", date(2026, 3, 4)], [], ["O2", 5], ["O3", 6]]
    )
    changes = {
        "edited_rows": {0: {"A": " N1 "}, 2: {"B": None}},
        "added_rows": [{"B": "7"}, {}],
        "deleted_rows": [1],
    }
    rows = edited(sheet, [1, 3, 4], {"A": 0, "B": 1}, changes).rows
    assert rows == {0: ["Order", "Due"], 1: ["N1", date(2026, 3, 4)], 4: ["O3"], 5: [None, "7"]}


def test_answers_are_remembered_and_the_plant_is_said_back():
    week = text_file("week.csv", [["Order", "Due", "Saw", "<i>Drill"], ["A", 9, 1, 2], ["B", 9, 3, 4]])
    app, space = opened()
    drop(app, week)
    assert space.problem is None and not app.error
    press(app, "Take the suggested answers")
    assert space.problem.stages == ("Saw", "<i>Drill")
    assert "&lt;i&gt;Drill <b>2 h</b>" in plant_html(space.problem, space.problem.orders[0])
    app, later = opened()
    drop(app, week)
    assert later.problem == space.problem


def test_the_import_steps_open_at_a_header_that_has_gone_and_warn_of_what_they_would_lose():
    app, space = opened()
    drop(app, *files(jobs="Job,Machine,Hours,Note|A,Saw,3,x"))
    for label in ("Import steps", "Next", "Use these steps"):
        assert not any("do not say all" in box.value for box in app.warning)
        press(app, label)
    app, space = opened()
    drop(app, *files(jobs_2="Job,Machine,Length,Note|B,Saw,4,x"))
    assert space.problem is None and "no column" in app.error[0].value and "Hours" in app.error[0].value
    press(app, "Show where things are")
    assert space.values["data.steps"].card.entry.table == "Processing times"

    app, space = opened()
    drop(app, *files(routes="job,route,time (h)|A,Saw > Mill,3 > 5|B,Mill,2"))
    press(app, "Import steps")
    assert "do not say all" in app.warning[0].value


def test_a_header_can_be_mended_and_a_column_added():
    app, space = opened()
    drop(
        app,
        xlsx(
            CLEAN
            | {
                "Units": [
                    ["Unit", "Stage", "Prep"],
                    ["M1", "Mix", "soon"],
                    ["M2", "Mix", 1],
                    ["F1", "Fill", 1],
                ]
            }
        ),
    )
    space.values["data.edited"] = "book.xlsx, sheet Units"
    for column, header, button in ((3, "Can pause", "Add it"), (2, "Setup", "Rename it")):
        app.session_state[f"data-tabs-{space.values['data.state'].version}"] = "Correct"
        app.run()
        next(box for box in app.selectbox if box.label == "Column").set_value(column)
        next(box for box in app.selectbox if box.label == "Header").set_value(header)
        app.session_state[f"data-tabs-{space.values['data.state'].version}"] = "Correct"
        app.run()
        app.session_state[f"data-tabs-{space.values['data.state'].version}"] = "Correct"
        press(app, button)
    frame = app.session_state["data.grid"].frame
    assert list(frame.columns[3:]) == ["C: Setup", "D: Can pause"]
    assert list(frame["C: Setup"]) == [f"{MARK} soon", "1", "1"]
