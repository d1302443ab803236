"""A planner shows where things are in synthetic files that no guess could read."""

import re

from playwright.sync_api import expect

from tests.browser.driver import go_to, settle
from tests.browser.planner import choose, enter, press
from tests.workbook.books import xlsx
from tests.workbook.imports.files import files

COATING = {
    "t_orders": "ono,art,metres,duedate|Z1,501,600,2097-03-04|<b>Z2</b>,502,900,2097-03-05",
    "t_flow": "art,opcd,opord|501,4100,1|501,4300,2|502,4100,1",
    "t_pace": "art,opcd,mc,v1|501,4100,C1,20|501,4300,C2,10|502,4100,C1,15",
}


def drop(page, folder, given):
    for name, content in given:
        (folder / name).write_bytes(content)
    page.locator("input[type=file]").first.set_input_files([folder / name for name, _ in given])


def proof(page):
    return page.locator(".st-key-proof")


def test_a_lookup_and_a_formula_are_made_once_and_serve_next_weeks_update(page, own_server, tmp_path):
    page.goto(own_server.url)
    drop(page, tmp_path, files(**COATING))
    press(page, "Show where things are")
    choose(page, "Which sheet lists what to make?", "t_orders")
    for question, header in (("column names the order", "ono"), ("is the product", "art")):
        choose(page, f"Which {question}?", header)
    choose(page, "Which is the quantity?", "It has to be worked out")
    enter(page, "Formula", "[meters] * 2")
    expect(page.get_by_text('Did you mean "metres"?')).to_be_visible()
    enter(page, "Formula", "[metres] * 2")
    expect(page.get_by_role("cell", name="1800")).to_be_visible()
    expect(page.get_by_role("cell", name="<b>Z2</b>")).to_be_visible()
    press(page, "Next")

    choose(page, "Where does it say how long that takes?", "t_flow")
    choose(page, "Or how fast does it run?", "In another sheet")  # the sheet and both keys are suggested
    page.reload()  # nothing is lost
    for question, header in (("On which machine?", "mc"), ("Which numbers the steps?", "opord")):
        choose(page, question, re.compile(f"^{header}"))
    choose(page, "Or how fast does it run?", "v1")
    expect(page.get_by_role("button", name="Use these steps")).to_be_disabled()
    choose(page, "Unit of Rate", "per minute")
    press(page, "Use these steps")
    press(page, "Take the suggested answers")
    expect(proof(page)).to_contain_text("Z1: 1,200 of 501. 1 h on C1 (1,200 at 20/min, from t_pace.csv D2)")
    press(page, "Make a schedule")
    expect(page.get_by_text("See the schedule")).to_be_visible()

    page.goto(own_server.url)  # another tab, a week later, with the orders alone
    go_to(page, "Data")
    drop(page, tmp_path, files(t_orders_2="ono,art,metres,duedate|Z9,502,150,2097-03-11"))
    expect(proof(page)).to_contain_text("Z9: 300 of 502. 20 min on C1")


def test_a_range_is_picked_by_dragging(page, own_server, tmp_path):
    rows = [
        ["Job", "Item", None, "Red", "Mixer", 90],
        ["J1", "Red", None, "Blue", "Mixer", 30],
        ["J2", "Blue"],
    ]
    page.goto(own_server.url)
    drop(page, tmp_path, [xlsx({"All": rows})])
    press(page, "Show where things are")
    page.get_by_role("button", name="Range").click()
    grid = page.get_by_test_id("stPopoverBody").get_by_test_id("stDataFrame")
    settle(page)
    box = grid.bounding_box()
    column = (box["width"] - 50) / 6
    page.mouse.move(box["x"] + 50 + 0.5 * column, box["y"] + 52)
    page.mouse.down()
    page.mouse.move(box["x"] + 50 + 1.5 * column, box["y"] + 122, steps=5)
    page.mouse.up()
    expect(page.get_by_text("Cells A1:B.")).to_be_visible()
    page.get_by_role("heading", name="Import steps").click()
    press(page, "Next")

    page.get_by_role("button", name="Range").click()
    enter(page, "Drag over the table below, or type its range", "d1:f")
    choose(page, "Header", "There is none")
    page.get_by_role("heading", name="Import steps").click()
    for question, letter in (("Which product is a row about?", "D"), ("On which machine?", "E")):
        choose(page, question, re.compile(f"^{letter} "))
    choose(page, "How long does a batch take?", re.compile("^F "))
    choose(page, "Unit of Time", "in minutes")
    press(page, "Next")
    choose(page, "What does it hold?", "Nothing")  # the whole sheet had passed for a matrix of changeovers
    press(page, "Use these steps")
    expect(proof(page)).to_contain_text("J1: Red. 1 h 30 min on Mixer (from All F1)")
