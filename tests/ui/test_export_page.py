from dataclasses import replace

from streamlit.testing.v1 import AppTest

from mmsp_core.folders import site_folder
from mmsp_core.model.clock import HOUR
from mmsp_core.model.result import Options, Result
from mmsp_ui.state import Workspace
from tests.plants import plant, schedule

PROBLEM = plant({"Mix": ["M1"]}, {"A": {"M1": 2}}, due={"A": 5})
PLAN = Result(
    problem=PROBLEM, options=Options(), status="optimal", schedule=schedule(("A", "Mix", "M1", 3, 5))
)


def export_page(**state):
    app = AppTest.from_file(site_folder() / "app.py", default_timeout=60)
    app.session_state["workspace"] = Workspace(**state)
    app.switch_page("pages/export.py").run()
    assert not app.exception
    return app


def test_without_a_plan_there_is_nothing_to_download():
    page = export_page(problem=PROBLEM)
    assert page.subheader[0].value == "No schedule yet"
    assert not page.get("download_button")


def test_a_valid_plan_downloads_without_a_warning():
    page = export_page(problem=PROBLEM, result=PLAN)
    assert len(page.get("download_button")) == 1
    assert not page.warning and not page.error


def test_the_chances_count_from_now(monkeypatch):
    risks = []
    export_page(problem=PROBLEM, result=PLAN)  # so that no module is first imported with the stand-ins
    monkeypatch.setattr("mmsp_ui.present.now_for", lambda problem: 4 * HOUR)
    monkeypatch.setattr("mmsp_core.api.export_bytes", lambda plan, risk, *_: risks.append(risk))
    monkeypatch.setattr("mmsp_core.planning.advice.risk.Risk", lambda plan, assumed: plan)
    monkeypatch.setattr("mmsp_ui.widgets.workbook_button", lambda label, make, *_, **__: make())
    export_page(problem=PROBLEM, result=PLAN)
    assert [plan.problem.now for plan in risks] == [4 * HOUR]


def test_a_broken_plan_and_changed_data_are_pointed_out():
    broken = replace(PLAN, schedule=schedule(("A", "Mix", "M1", 0, 1)))
    page = export_page(problem=replace(PROBLEM, now=1), result=broken)
    assert "breaks rules" in page.error[0].value
    assert "data has changed" in page.warning[0].value
