"""What the open plan's plant has really done, as far as the store knows."""

from mmsp_core.model.clock import WEEK
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.assumptions import Observed
from mmsp_core.planning.performance.standards import observed
from mmsp_core.planning.store import actuals
from mmsp_core.planning.store.actuals import Actuals
from mmsp_core.planning.store.database import StoreError
from mmsp_ui import saved_plan
from mmsp_ui.state import workspace
from mmsp_ui.visitor import plan_store

RECENT_WEEKS = 13  # from which standard times and spreads are learnt


def record(plan: Result, weeks: int = RECENT_WEEKS) -> Actuals:
    """What was finished in so many weeks before the plan's last update. Raises StoreError."""
    saved = saved_plan.entry()

    def read() -> Actuals:
        return actuals.read(plan_store().path, saved.plan if saved else -1, plan.problem, weeks * WEEK)

    return workspace().derived(f"performance.record.{weeks}", read, plan, saved)


def own_spread() -> Observed | None:
    """How much batch times have varied in this plant. None until enough batches are reported."""
    space = workspace()
    if (plan := space.result) is None:
        return None
    try:
        steps = record(plan).steps
    except StoreError:
        return None
    return space.derived("performance.spread", lambda: observed(plan.problem, steps), plan, steps)
