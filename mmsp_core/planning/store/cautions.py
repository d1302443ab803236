"""Why nobody should work to a plan that is being printed or exported."""

from mmsp_core.model.result import Result
from mmsp_core.planning.store.database import PlanStore, StoreError


def caution(store: PlanStore, plan: Result, plan_id: int | None, was_live: bool) -> str:
    """A warning that the plan is out of date or not live. Empty otherwise, and for an experiment."""
    if plan.experiment:
        return ""
    try:
        newest, how = store.newest(plan_id, was_live) if plan_id else (None, "")
        live = store.entry(store.live() or 0)
        is_rival = live and live.id != plan_id and not store.units(live.id).isdisjoint(plan.problem.unit)
    except StoreError:
        return ""
    if newest and newest.id != plan_id:
        return f"OUT OF DATE: the plan has moved on. {how}"
    return f'NOT THE LIVE PLAN: the plant works to "{live.title}".' if live and is_rival else ""
