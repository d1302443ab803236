import json
import re
from base64 import b64decode
from dataclasses import replace

import numpy as np

from mmsp_core.model.clock import number_text
from mmsp_core.model.result import Options
from mmsp_core.planning import runs
from mmsp_core.planning.jobs import JobQueue
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
from mmsp_core.synthetic.plant import synthetic_plant
from mmsp_ui.navigation import PAGES
from mmsp_ui.optimise import report
from mmsp_ui.state import Workspace
from tests.plants import plant
from tests.ui.pages import QUICK, open_page, planned, press, rerun, run_to_end, showing, words


def test_settings_outlast_the_session_and_reach_the_run():
    space = Workspace(problem=SAMPLES["learn"].problem(), values=dict(QUICK))
    app = open_page("optimise", space)
    rerun(app.menu_button("more-goals").click("makespan"))
    assert app.radio[0].value == "makespan"
    rerun(app.number_input("optimise.seed").set_value(7))

    app = run_to_end(open_page("optimise", space), space)
    assert space.result.options == Options(
        objective="makespan", method="caga", seed=7, generations=1, chain_size=20, time_limit=10
    )
    assert space.result.verdict in words([*app.success, *app.info])


def test_a_plan_with_no_telling_bound_can_be_searched_on(monkeypatch):
    monkeypatch.setattr(report, "DEFAULT_SECONDS", 0.5)
    problem = synthetic_plant(30, slack=0.5)
    first = solve(problem, Options(objective="tardiness", generations=0))
    space = Workspace(problem=problem, result=first)
    app = open_page("optimise", space)
    assert "best possible" not in words(app.info) and "k1 to k4 matter little" in words(app.caption)
    press(app, "Search 0.5 s more")
    assert space.run.job.wait(120) and space.run.job.value.score < first.score


def test_the_chain_is_set_beside_the_chart_and_reset():
    space = Workspace(problem=SAMPLES["learn"].problem())
    app = press(open_page("optimise", space), "Use the published CAGA")
    rerun(app.slider("optimise.k2").set_value(0.25))
    crossover = json.loads(app.get("plotly_chart")[-1].proto.spec)["data"][0]
    assert np.frombuffer(b64decode(crossover["y"]["bdata"]))[[0, 41, -1]].round(2).tolist() == [0.25, 1, 0]
    assert "k2 = 0.25" in words(open_page("compare", space).caption)
    assert space.values["optimise.method"] == "caga"
    app = press(open_page("optimise", space), "Reset")
    assert (app.selectbox("optimise.method").value, app.slider("optimise.k2").value) == ("caga-plus", 1)


def test_a_reopened_plan_shows_its_settings_generations_and_value():
    plan = replace(planned("learn"), options=Options(method="caga", chain_size=30, k3=1, time_limit=3))
    PlanStore().save(plan)
    app = open_page("optimise", Workspace())
    assert (app.number_input("optimise.chain_size").value, app.slider("optimise.k3").value) == (30, 1)
    assert "Made with CAGA, as published, new rule, chain size 30" in words(app.caption)
    assert f"h** ({number_text(plan.score.value)} h)" in words([*app.success, *app.info])
    assert "after **1 generation**" in words([*app.success, *app.info])


def test_the_papers_words_have_help_and_stay_off_the_planners_pages():
    app = open_page("optimise", showing(planned("resources")))
    settings = [*app.selectbox, *app.number_input, *app.slider]
    assert len(settings) == 13 and all(setting.help for setting in settings)

    for name in PAGES.keys() - {"optimise", "study", "compare"}:
        page = open_page(name, showing(planned("learn")))
        shown = " ".join(str(node.proto) for node in page.main)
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
    assert "A and B both need M1" in words(run_to_end(open_page("optimise", space), space).error)
    assert space.result is None
    assert "last run ended without one" in words(open_page("schedule", space).markdown)


def test_a_queued_run_says_so_and_can_be_stopped(monkeypatch):
    monkeypatch.setattr(runs, "QUEUE", JobQueue(slots=0))
    app = press(open_page("optimise", Workspace(problem=SAMPLES["learn"].problem())), "Run")
    assert "number 1 in the queue" in app.get("progress")[0].proto.text
    assert "stopped before it had a schedule" in words(press(app, "Stop").info)
