"""A page with a plan on it, and a planner's clicks there."""

from streamlit.testing.v1 import AppTest

from mmsp_core.folders import site_folder
from mmsp_core.planning.store.database import PlanStore
from mmsp_ui.state import Workspace


def opened(page, plan=None, tab=None, **values):
    return _opened(page, Workspace(problem=plan and plan.problem, result=plan, values=values), tab)


def on_the_live_plan(page, tab=None, **values):
    """Another browser tab. AppTest may run a page without app.py, which opens that plan."""
    store, space = PlanStore(), Workspace(values=values, is_live=True, is_new=False)
    space.show(store.load(store.live()), store.live())
    return _opened(page, space, tab)


def _opened(page, space, tab):
    space.values["optimise.generations"] = 3
    app = AppTest.from_file(site_folder() / "app.py", default_timeout=300)
    app.session_state["workspace"] = space
    app.switch_page(f"pages/{page}.py")
    return Tab(app, space, tab).run()


class Tab:
    def __init__(self, app, space, panel):
        self.app, self.space, self.panel = app, space, panel

    def run(self):
        if self.panel:
            self.app.session_state["schedule.tab"] = self.panel
        assert not self.app.run().exception
        return self

    def widget(self, kind, label):
        return next(widget for widget in self.app.get(kind) if widget.label == label)

    def set(self, kind, label, value):
        self.widget(kind, label).set_value(value)
        return self.run()

    def press(self, label):
        return self.set("button", label, True)

    def says(self, kind):
        return " ".join(element.value for element in self.app.get(kind)).replace("\\", "")


def editing(plan, action="Fix"):
    return opened("schedule", plan, **{"schedule.chosen": ("C", 1, 1), "schedule.action": action})
