"""The nearest place on a unit for a lifted step, later or earlier than a moment."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable

from mmsp_core.model.clock import WEEK
from mmsp_core.model.schedule import Step
from mmsp_core.planning.editing.timetable import Timetable

IsFirm = Callable[[Step], bool]
"""Whether a step stays. The others make way."""

_PATIENCE = 8 * WEEK  # in waiting for a resource, whose crews may never be large enough


def first_slot(
    table: Timetable, step: Step, unit: str, start: int, limit: float, is_firm: IsFirm
) -> Step | None:
    """It starts between `start` and `limit`."""
    row, start = table.rows[unit], max(start, table.opens(step, unit))
    length = table.duration(step, unit)
    for index in range(bisect_right(row, start, key=lambda other: other.end), len(row) + 1):
        before, after = table.around(unit, index)
        if before and before.end > limit:
            break
        if after and after.start - (before.end if before else start) < length and is_firm(after):
            continue
        if (ready := table.ready(unit, before, step)) is None:
            continue
        if after and table.preparation(unit, step, after) is None:
            continue
        moment = max(start, ready)
        until = min(limit, moment + _PATIENCE if not after else after.start if is_firm(after) else after.end)
        while moment <= until and (slot := table.earliest(step, unit, moment)) and slot.start <= until:
            if shortage := next(table.shortages(slot, is_firm), None):
                moment = shortage.span[1]
            elif any(map(is_firm, table.overlapping(unit, slot.start, slot.end))) or (
                after and is_firm(after) and not table.may_follow(slot, after)
            ):
                break
            else:
                return slot
    return None


def last_slot(
    table: Timetable, step: Step, unit: str, end: int, limit: float, is_firm: IsFirm
) -> Step | None:
    """It ends between `limit` and `end`."""
    row, opens, length = table.rows[unit], table.opens(step, unit), table.duration(step, unit)
    for index in range(bisect_left(row, end, key=lambda other: other.start), -1, -1):
        before, after = table.around(unit, index)
        if after and after.start < limit:
            break
        if before and (after.start if after else end) - before.end < length and is_firm(before):
            continue
        closes = table.closes(unit, step, after) if after else end
        if closes is None or (ready := table.ready(unit, before, step)) is None:
            continue
        moment = min(end, closes)
        lowest = max(opens, table.ready(unit, None, step) or 0) if before and not is_firm(before) else ready
        while (slot := table.latest(step, unit, moment)) and slot.start >= max(opens, lowest):
            if slot.end < limit or (before and slot.end <= before.start):
                break
            if shortages := list(table.shortages(slot, is_firm)):
                moment = max(shortage.span[0] for shortage in shortages)
            elif any(map(is_firm, table.overlapping(unit, slot.start, slot.end))):
                break
            else:
                return slot
    return None
