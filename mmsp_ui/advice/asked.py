"""The advice that the tab has asked for. It holds for one plan."""

from mmsp_core.model.result import Result
from mmsp_core.planning.advice.advice import Advice
from mmsp_core.planning.advice.jobs import submit_advice
from mmsp_core.planning.explaining.explain import explain
from mmsp_core.planning.jobs import Job
from mmsp_ui.present import up_to_now
from mmsp_ui.state import workspace

_PLAN, _JOB = "advice.plan", "advice.job"


def ask_for_advice(plan: Result, seconds: float) -> None:
    values = workspace().values
    if earlier := values.get(_JOB):
        earlier.stop()
    values.update({_PLAN: plan, _JOB: submit_advice(up_to_now(plan), seconds)})


def job_for(plan: Result) -> Job[Advice] | None:
    values = workspace().values
    return values[_JOB] if values.get(_PLAN) is plan else None


def advice_for(plan: Result) -> Advice | None:
    """The finished advice for this plan, or None while there is none."""
    job = job_for(plan)
    return job.value if job and job.value and job.value.figure else None


def bottleneck_of(plan: Result) -> str:
    """A sentence that names it. The advice knows best, once there is any, since it has tried changes."""
    problem, schedule, advice = plan.problem, plan.schedule, advice_for(plan)
    assert schedule is not None
    if advice:
        return advice.bottleneck
    return workspace().derived(
        "advice.bottleneck", lambda: explain(problem, schedule, slice(0)).bottleneck, plan
    )
