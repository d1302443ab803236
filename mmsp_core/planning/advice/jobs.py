"""The search for advice as a background job, whose snapshot is the advice so far."""

from mmsp_core.model.result import Result
from mmsp_core.planning.advice.advice import Advice
from mmsp_core.planning.advice.trials import advise
from mmsp_core.planning.jobs import QUEUE, Job
from mmsp_core.planning.runs import wait_until_prepared


def submit_advice(plan: Result, seconds: float) -> Job[Advice]:
    def work(job: Job[Advice]) -> Advice:
        def publish(advice: Advice) -> None:
            job.snapshot = advice

        if not wait_until_prepared(job.stop_signal, plan.problem):
            return Advice(plan=plan, unchanged=plan, stopped=True)
        return advise(plan, seconds, on_progress=publish, stop=job.stop_signal)

    return QUEUE.submit(work)
