"""Opening a page without a browser, and reading what it shows."""

import json
from functools import cache

from streamlit.testing.v1 import AppTest

from mmsp_core.folders import site_folder
from mmsp_core.model.result import Options, Result
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.solve import solve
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


def scene(app):
    (board,) = app.get("bidi_component")
    return json.loads(json.loads(board.proto.json)["scene"])


def batches(app):
    columns = scene(app)["plans"][0]["columns"]
    return list(zip(columns["order"], columns["place"], columns["batch"], strict=True))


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
