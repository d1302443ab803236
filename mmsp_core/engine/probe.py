"""Finding out why a step of a finished schedule did not start while its unit stood idle."""

from mmsp_core.engine.calendar import before_work, next_break
from mmsp_core.engine.jit import kernel, wide
from mmsp_core.engine.nodes import Timetable, after_working, in_working_time
from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.play import start_from
from mmsp_core.engine.timetable import clear, put, seat, take_out
from mmsp_core.engine.timing import option_of

CALENDAR, OTHER_RULES, FIRST_HOLD = range(3)


@kernel
def lay_out(plant: Plant, table: Timetable, slots: Array) -> None:
    """Put each step that has a unit where its slot says, whatever rules that breaks."""
    clear(plant, table)
    for step in range(len(plant.steps) - 1):
        node, slot = table.nodes[step], slots[step]
        node.start, node.end = slot.start, slot.end
        if slot.unit >= 0:
            seat(plant, table, step, slot.unit, len(plant.steps) + slot.unit)
            node.gap = -FAR  # only the resources and the lags count: the caller knows when a unit is idle
            put(plant, table, step)


@kernel
def probe(plant: Plant, table: Timetable, step: int, work: int, gap: int, idle: Array, lost: Array) -> None:
    """Offer the step each span in idle[spans, 2], and find out which rules keep it from using that span.

    The step takes `work`, after a preparation of `gap`. The rules are switched on one by one, and each gets
    the milliseconds by which it delays the preparation further, in lost[spans, 2 + holds]. The columns are
    the calendar, then all else that `time_step` knows except resources, then each resource that the step
    holds.
    """
    node = table.nodes[step]
    unit, start, end = wide(node.unit), node.start, node.end
    row, option = plant.units[unit], plant.options[option_of(plant, step, unit)]
    take_out(plant, table, step)
    for span in range(len(idle)):
        since, until = idle[span, 0], idle[span, 1]
        moment, _ = in_working_time(plant, table, unit, after_working(plant, table, unit, since, gap), work)
        for rule in range(lost.shape[1]):
            if rule > CALENDAR:
                option.end_hold = option.first_hold + rule - OTHER_RULES  # the last round restores it
                if since < until:
                    moment = start_from(plant, table, step, moment, work)
            at = next_break(plant.breaks, row, table.near_break[unit], moment)
            begins = min(until, max(since, before_work(plant.breaks, row, at, moment, gap)))
            lost[span, rule], since = begins - since, begins
    node.start, node.end = start, end
    put(plant, table, step)
