import json
import re
from dataclasses import replace
from functools import cache

import pytest
from streamlit.testing.v1 import AppTest

from mmsp_core.folders import site_folder
from mmsp_core.model.result import Options, Result
from mmsp_core.planning import runs
from mmsp_core.planning.jobs import JobQueue
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
from mmsp_ui.navigation import PAGES
from mmsp_ui.state import Workspace
from tests.plants import plant, schedule

QUICK = {"optimise.method": "caga", "optimise.generations": 1, "optimise.chain_size": 20}


def open_page(page, space):
    app = AppTest.from_file(site_folder() / "app.py", default_timeout=120)
    app.session_state["workspace"] = space
    return rerun(app.switch_page(f"pages/{page}.py"))


def rerun(changed):
    app = changed.run()
    assert not app.exception
    return app


def press(app, label):
    return rerun(next(button for button in app.button if button.label == label).click())


def run_to_end(app, space):
    press(app, "Run")
    assert space.run.job.wait(300)
    return rerun(app)


def words(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


def batches(app):
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    return [tuple(batch) for trace in traces if trace["name"] == "Batches" for batch in trace["customdata"]]


@cache
def planned(sample):
    return solve(SAMPLES[sample].problem(), Options(method="caga", generations=1, chain_size=20))


def showing(result):
    return Workspace(problem=result.problem, result=result)


def one_unit_plan(orders):
    names = [f"O{number}" for number in range(orders)]
    problem = plant({"Mix": ["M1"]}, {name: {"M1": 1} for name in names})
    steps = schedule(*((name, "Mix", "M1", at, at + 1) for at, name in enumerate(names)))
    return Result(problem=problem, options=Options(), status="feasible", schedule=steps)


@pytest.mark.parametrize("page", PAGES)
def test_every_page_of_an_empty_start_offers_a_next_step(page):
    app = open_page(page, Workspace())
    assert app.get("page_link") or app.button


def test_settings_outlast_the_session_and_reach_the_run():
    space = Workspace(problem=SAMPLES["learn"].problem(), values=dict(QUICK))
    app = open_page("optimise", space)
    app.selectbox("optimise.objective").set_value("makespan")
    rerun(app.number_input("optimise.seed").set_value(7))

    app = run_to_end(open_page("optimise", space), space)
    assert space.result.options == Options(
        objective="makespan", method="caga", seed=7, generations=1, chain_size=20, time_limit=10
    )
    assert space.result.verdict in words([*app.success, *app.info])


def test_the_papers_words_stay_under_advanced_and_have_help():
    app = open_page("optimise", showing(planned("resources")))
    (advanced,) = app.main.expander or app.main.status
    settings = [*advanced.selectbox, *advanced.number_input, *advanced.slider]
    assert len(settings) == 12 and all(setting.help for setting in settings)

    hidden = {id(node) for node in advanced}
    others = [open_page(name, showing(planned("learn"))) for name in PAGES.keys() - {"optimise", "study"}]
    for page in (app, *others):
        shown = " ".join(str(node.proto) for node in page.main if id(node) not in hidden)
        assert page.title[0].value in shown
        assert not re.search(r"(?i)\b(agents?|energy|k[1-4]|chain|caga|generations?)\b", shown)

    assert app.selectbox("optimise.rule").disabled  # CAGA+ has no use for it
    assert not rerun(app.selectbox("optimise.method").set_value("caga")).selectbox("optimise.rule").disabled


def test_a_resource_is_switched_off_for_the_run_and_not_in_the_data():
    space = Workspace(problem=SAMPLES["resources"].problem(), values=dict(QUICK))
    app = open_page("optimise", space)
    rerun(next(toggle for toggle in app.toggle if toggle.label == "Steam").set_value(False))
    run_to_end(app, space)

    assert [r.name for r in space.result.problem.resources if not r.enforced] == ["Steam"]
    assert all(resource.enforced for resource in space.problem.resources)
    assert words(open_page("schedule", space).warning) == "Switched off for this plan: Steam."


def test_a_failed_run_says_why_and_keeps_the_old_plan(monkeypatch):
    def fail(*arguments, **named):
        raise ZeroDivisionError("division by zero")

    space = showing(planned("learn"))
    monkeypatch.setattr(runs, "solve", fail)
    assert "division by zero" in words(run_to_end(open_page("optimise", space), space).error)
    assert space.result is planned("learn")


def test_a_book_with_no_valid_schedule_says_so():
    times, both_ways = {"A": {"M1": 1}, "B": {"M1": 1}}, {("A", "B"): None, ("B", "A"): None}
    space = Workspace(problem=plant({"Mix": ["M1"]}, times, changeovers=both_ways), values=dict(QUICK))
    assert "forbidden changeovers" in words(run_to_end(open_page("optimise", space), space).error)
    assert space.result is None
    assert "last run ended without one" in words(open_page("schedule", space).markdown)


def test_a_queued_run_says_so_and_can_be_stopped(monkeypatch):
    monkeypatch.setattr(runs, "QUEUE", JobQueue(slots=0))
    app = press(open_page("optimise", Workspace(problem=SAMPLES["learn"].problem())), "Run")
    assert "number 1 in the queue" in app.get("progress")[0].proto.text
    assert "stopped before it had a schedule" in words(press(app, "Stop").info)


def test_the_schedule_page_shows_the_figures_and_filters_the_batches():
    result = planned("dated")
    app = open_page("schedule", showing(result))
    assert {m.label: m.value for m in app.metric}["On time"] == f"{result.figures.on_time} of 32"
    assert sorted(batches(app)) == sorted(result.schedule.step)

    app.toggle("schedule.only.late").set_value(True)
    rerun(app.multiselect("schedule.only.stages").set_value([result.problem.stages[-1]]))
    assert len(batches(app)) == result.figures.late > 0


def test_a_plan_that_breaks_rules_or_is_of_older_data_is_marked():
    result = one_unit_plan(2)
    space = showing(replace(result, schedule=schedule(("O0", "Mix", "M1", 0, 1), ("O1", "Mix", "M1", 0, 1))))
    space.problem = SAMPLES["learn"].problem()
    app = open_page("schedule", space)
    assert "on M1 at the same time" in words(app.error)
    assert "data has changed" in words(app.warning)


def test_a_long_plan_opens_on_its_beginning_and_follows_the_traced_order():
    app = open_page("schedule", showing(one_unit_plan(800)))
    assert ("O0", "Mix") in batches(app) and len(batches(app)) < 50
    assert ("O0", "Mix") not in batches(press(app, "Later"))

    rerun(app.selectbox("schedule.order").set_value("O700"))
    assert ("O700", "Mix") in batches(app) and len(batches(app)) < 50
    assert len(batches(press(app, "Whole plan"))) == 800

    rerun(app.segmented_control("schedule.rows").set_value("order"))
    assert batches(app) == [(f"O{number}", "Mix") for number in range(700, 750)]
