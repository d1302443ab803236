from dataclasses import replace

from playwright.sync_api import expect

from mmsp_core.model.clock import DAY, HOUR
from mmsp_core.model.records.changeovers import PLANT
from mmsp_core.model.records.plant import Downtime
from mmsp_core.planning.store.database import PlanStore
from tests.browser import board
from tests.browser.driver import go_to
from tests.browser.planner import download, press
from tests.planning.week import plan_of, small_plan
from tests.plants import hours, plant, schedule


def open_board(page, server, plan):
    store = PlanStore(server.data_dir / "plans.sqlite")
    store.save(plan)
    page.goto(f"{server.url}/schedule")
    board.ready(page)
    return store


def at(page, unit, hour):
    return board.point(page, unit, hours(hour))


def mixing(page):
    return {
        key[0]: (unit, start / HOUR) for key, (unit, start, _) in board.places(page).items() if key[1] == 1
    }


def test_drag_swap_refusal_and_undo_with_a_zoom_that_stays(page, server):
    plan = small_plan(downtime=(Downtime(0, hours(3.2), "M2"),))
    table = {**plan.problem.changeovers[PLANT], ("C", "B"): None}
    store = open_board(page, server, replace(plan, problem=replace(plan.problem, changeovers={PLANT: table})))
    first, whole, said = mixing(page), board.period(page), page.locator(".st-key-last-edit")
    page.mouse.move(*at(page, "M2", 0))
    page.mouse.wheel(0, -60)
    page.wait_for_function(f"{board.BOARD}.view.to < {whole[1]}")
    zoom = board.period(page)

    board.hold(page, at(page, "M1", 7), at(page, "M1", 2.6))
    expect(page.locator(".board-legend")).to_contain_text("May use")
    expect(page.locator(".board-tip")).to_contain_text("C may not directly precede B")
    page.mouse.up()
    expect(said).to_contain_text("that changeover is forbidden")
    expect(page.locator(".board-ghost")).to_be_hidden()
    assert mixing(page) == first

    board.drag(page, at(page, "M1", 7), at(page, "M2", 4.24))  # it snaps to the end of the downtime
    assert mixing(page) == first | {"C": ("M2", 3.2)}
    expect(said).to_contain_text("2 batches moved. Late orders +1 · Lateness +12 min")
    expect(page.locator(".board-legend")).to_contain_text("Just moved")
    expect(page.get_by_role("button", name="Fix this batch")).to_be_in_viewport(ratio=1)

    board.hold(page, at(page, "M1", 1), at(page, "M1", 4))
    page.get_by_text("Idle units").dispatch_event("click")  # a new scene, as when the clock moves on
    expect(page.locator(".board-legend")).to_contain_text("Unit idle")
    page.mouse.up()
    board.ready(page)
    swapped = mixing(page)
    assert (swapped["B"], swapped["A"]) == (("M1", 0), ("M1", 3))
    saved = store.load(store.live())
    assert (saved.schedule.step["B", 1, 1].start, saved.problem.fixed, saved.violations) == (0, (), [])

    board.keys(page, "Control+z", "Control+z")
    assert mixing(page) == first
    board.keys(page, "Control+y")
    page.get_by_role("button", name="Redo").first.click()
    expect(said).to_contain_text("Swapped A and B")
    board.ready(page)
    assert (mixing(page), board.period(page)) == (swapped, zoom)

    page.get_by_role("radio", name="Move").click()
    expect(page.get_by_role("combobox", name="Move to unit")).to_have_value("M1 (2 h)")
    page.mouse.click(*at(page, "M2", 5))
    expect(page.get_by_role("combobox", name="Move to unit")).to_have_value("M2 (5 h)")
    go_to(page, "Plans")
    page.go_back()
    board.ready(page)
    assert board.period(page) == zoom
    expect(page.get_by_role("combobox", name="Move to unit")).to_have_value("M2 (5 h)")


def test_a_long_plan_is_searched_edited_and_scrolled_and_its_names_stay_text(page, server, tmp_path):
    odd = "<img src=x>&$1$"
    names, units = (
        [*(f"O{number}" for number in range(799)), odd],
        [odd, *(f"M{number}" for number in range(59))],
    )
    problem = plant({odd: units}, {name: {odd: 2, "M0": 2} for name in names})
    open_board(
        page,
        server,
        plan_of(problem, schedule(*((n, odd, odd, 3 * i, 3 * i + 2) for i, n in enumerate(names)))),
    )
    assert "O0" in board.labels(page) and "O700" not in board.labels(page)

    page.keyboard.press("/")
    page.keyboard.type("o798")
    board.keys(page, "Enter", "ArrowRight")
    expect(page.locator(".st-key-batch-title")).to_contain_text(odd)
    board.keys(page, "Shift+ArrowDown", "Escape")
    assert mixing(page)[odd] == (odd, 2397)
    board.keys(page, "Shift+ArrowDown", "Shift+ArrowLeft")
    expect(page.locator(".board-tip")).to_contain_text(f"{odd} on M0")
    board.keys(page, "Enter")
    assert mixing(page)[odd][0] == "M0" and mixing(page)[odd][1] < 2397
    board.keys(page, *"+++++")
    assert odd in board.labels(page)
    expect(page.locator(".board-names span").first).to_have_text(odd)
    expect(page.locator(".board img")).to_have_count(0)
    board.keys(page, "Escape")
    expect(page.locator(".st-key-batch-title")).to_have_count(0)

    press(page, "Day")
    assert board.period(page) == [99 * DAY, 100 * DAY]
    for _ in range(3):
        board.drag(
            page,
            at(page, "M5", board.period(page)[0] / HOUR + 2),
            at(page, "M5", board.period(page)[1] / HOUR - 2),
        )
    expect(page.locator(".board-labels")).to_contain_text("O775")
    assert download(page, "Picture", tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")

    page.locator(".board-names").hover()
    page.mouse.wheel(0, 2000)
    expect(page.locator(".board-names span").last).to_be_in_viewport()
    expect(page.locator(".board-labels text")).to_have_count(0)
    expect(page.locator(".board .xtick").nth(6)).to_be_in_viewport()
