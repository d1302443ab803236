"""What the plant would lose track of by working to another plan, or to an earlier revision."""

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import AS_PLANNED, SET_UP
from mmsp_core.model.records.plant import BREAKDOWN
from mmsp_core.planning.rebase import offset
from mmsp_core.workbook.report import counted, listed


def lost_by_switching(old: Problem, new: Problem) -> list[str]:
    """The open orders, reported progress and breakdowns that `old` knows and `new` does not.

    Each is a phrase such as "2 open orders: New 1, Rush 1". Plans of different plants lose nothing.
    """
    if old.unit.keys().isdisjoint(new.unit):
        return []
    shift = offset(old.clock, new.clock)
    orders = [order.name for order in old.open_orders if order.name not in new.order and not order.proposed]
    still_reported = {row.key for row in new.progress if row.status not in (AS_PLANNED, SET_UP)}
    reported = dict.fromkeys(
        row.order
        for row in old.progress
        if row.status not in (AS_PLANNED, SET_UP) and row.key not in still_reported
    )
    stops = {(down.unit, down.start) for down in new.downtime}
    broken = [
        down.unit or "the whole plant"
        for down in old.downtime
        if down.reason == BREAKDOWN and (down.unit, down.start + shift) not in stops
    ]
    return [
        f"{what}: {listed(names)}"
        for what, names in (
            (counted(len(orders), "open order"), orders),
            (f"the reported progress of {counted(len(reported), 'order')}", reported),
            (counted(len(broken), "breakdown"), broken),
        )
        if names
    ]
