"""The part of a step's timing that equipment adds: loads, tanks, connections, sending ahead and cleaning.

A load is several batches that run together, as in an oven. Its steps stand side by side in the step list. The
first is the leader, which is timed for all: it alone is prepared and holds resources on the unit. The others
are followers, and take its times. `Timetable.visits` has what these rules add to each node.
"""

from mmsp_core.engine.holding import preparation
from mmsp_core.engine.jit import inline, inner, wide
from mmsp_core.engine.nodes import Timetable, after_working, as_step
from mmsp_core.engine.plant import FAR, FORBIDDEN, Array, Plant
from mmsp_core.engine.timing import duration_on, gap_before, option_of

FULL = 1 + 1e-10  # the fills of a load's steps may add up to so much, which allows for rounding


@inline
def is_tank(plant: Plant, step: int) -> bool:
    """Say whether the step's batch stays in its unit until later steps have emptied it."""
    row, found = plant.steps[step], False
    for lag in plant.lags[row.first_out : row.end_out]:
        found |= lag.empties
    return found


@inline
def is_follower(table: Timetable, step_list: Array, at: int) -> bool:
    """Say whether the step before position `at` of the list has taken this one into its load."""
    return (
        at > 0
        and table.nodes[step_list[at - 1]].placed
        and table.visits[step_list[at - 1]].mate == step_list[at]
    )


@inner
def gather_load(plant: Plant, table: Timetable, step_list: Array, at: int) -> bool:
    """Form the load of the seated step at position `at`, from the steps that are joined to it in the list.

    It stops at the first step that does not fit, and returns whether all did.
    """
    step, nodes, visits = wide(step_list[at]), table.nodes, table.visits
    if is_follower(table, step_list, at):
        return True
    unit, visit, last = wide(nodes[step].unit), visits[step], step
    own = plant.equipment[option_of(plant, step, unit)]
    visit.leader, visit.mate, visit.work, fill = step, -1, duration_on(plant, step, unit), own.fill
    for later in range(at + 1, len(step_list) if plant.steps[step].load >= 0 else 0):
        other = wide(step_list[later])
        row, duration = plant.steps[other], duration_on(plant, other, unit)
        if not nodes[other].joined:
            break
        if duration == 0 or own.load_class < 0 or row.pinned or plant.steps[step].pinned:
            return False
        joining = plant.equipment[option_of(plant, other, unit)]
        is_there = True
        for lag in plant.lags[row.first_in : row.end_in]:
            is_there &= nodes[lag.step].placed
        if not is_there or joining.load_class != own.load_class or fill + joining.fill > FULL:
            return False
        visits[last].mate, visits[other].mate, visits[other].leader = other, -1, step
        nodes[other].unit, visit.work = unit, max(visit.work, duration)
        last, fill = other, fill + joining.fill
    return True


@inner
def vacated(plant: Plant, table: Timetable, node: int, following: int) -> tuple[int, int]:
    """Return when the node's whole load has left its unit, and how many steps that empty it are not yet
    placed.

    A batch that stays in the unit for the step `following` itself is not in that step's way.
    """
    nodes, moment, missing = table.nodes, table.nodes[node].end, 0
    member = wide(table.visits[node].leader) if as_step(plant, node) >= 0 else -1
    while member >= 0:
        row = plant.steps[member]
        moment = max(moment, plant.equipment[option_of(plant, member, nodes[node].unit)].held_until)
        for lag in plant.lags[row.first_out : row.end_out]:
            if (lag.empties or (row.stays and lag.step == row.ahead)) and lag.step != following:
                taker = nodes[lag.step]
                moment = max(moment, taker.end if lag.empties else taker.start) if taker.placed else moment
                missing += not taker.placed
        member = wide(table.visits[member].mate)
    return moment, missing


@inner
def handover_window(plant: Plant, table: Timetable, step: int, unit: int) -> tuple[int, int, int]:
    """Return the earliest start and end on a unit that the preceding steps allow, and the count of missing
    pipes.

    This adds transfer times to the lags, and lets a step start once the first part of its batch is sent
    ahead.
    """
    row, own = plant.steps[step], plant.equipment[option_of(plant, step, unit)]
    start, end, lacking = max(table.nodes[step].release, own.release), own.first_end, 0
    for lag in plant.lags[row.first_in : row.end_in]:
        source, rest = table.nodes[lag.step], lag.rest
        if lag.to_end or lag.from_start:  # a Use within, which no batch travels along
            continue
        if len(plant.pipes):
            pipe = plant.pipes[source.unit, unit]
            rest, lacking = max(rest, pipe), lacking + (pipe == FORBIDDEN)
        done, first = source.end, plant.equipment[option_of(plant, lag.step, source.unit)].first_part
        if first and own.last_part and lag.step == row.before:
            work = (
                first
                + _cleanings(plant, source.unit, table.visits[lag.step].since, first)
                * plant.units[source.unit].clean_time
            )
            done = min(done, after_working(plant, table, source.unit, source.start, work))
            end = max(end, after_working(plant, table, unit, source.end + rest, own.last_part))
        start = max(start, done + rest)
    return start, end, lacking


@inline
def _cleanings(plant: Plant, unit: int, run: int, work: int) -> int:
    """Count the cleanings that interrupt so much `work`, on a unit that has already `run` for so long.

    A unit that is cleaned after 10 h, and has run for 8 h, is cleaned twice within 15 h of work.
    """
    row = plant.units[unit]
    return (
        (run + work - 1) // row.clean_after
        if row.clean_after and row.can_pause and not row.counts_batches
        else 0
    )


@inner
def _changeover(plant: Plant, table: Timetable, step: int) -> tuple[int, int]:
    """Return the longest setup between the step's load and the one before, and when it may begin.

    That moment is -FAR unless the load is the unit's first. The step's node receives the longest changeover,
    and its visit the resources that the changeovers hold.
    """
    node, visit, visits = table.nodes[step], table.visits[step], table.visits
    unit, previous = wide(node.unit), as_step(plant, wide(node.previous))
    setup, longest, is_forbidden, begin, member, visit.needs = 0, 0, False, -FAR, step, 0
    while member >= 0:
        other, own = wide(visits[previous].leader) if previous >= 0 else -1, option_of(plant, member, unit)
        while True:
            gap, changeover = gap_before(plant, member, unit, other)
            longest, is_forbidden = max(longest, changeover), is_forbidden or changeover == FORBIDDEN
            if other < 0:
                setup, begin = (
                    max(setup, plant.equipment[own].first_setup),
                    max(begin, plant.equipment[own].first_from),
                )
                visit.needs |= plant.equipment[own].first_needs
                break
            setup = max(setup, gap - max(changeover, 0))
            if len(plant.needs):
                visit.needs |= plant.needs[
                    plant.units[unit].table, plant.steps[other].setup_class, plant.steps[member].setup_class
                ]
            other = wide(visits[other].mate)
            if other < 0:
                break
        member = wide(visits[member].mate)
    node.changeover = FORBIDDEN if is_forbidden else longest
    return setup, begin


@inner
def _cleans_first(plant: Plant, table: Timetable, step: int, run: int, setup: int, is_free: bool) -> bool:
    """Decide whether the unit is cleaned before the step. `is_free` says that this would not delay the step.

    Where a cleaning may interrupt the step instead, it is done beforehand if that spares an interruption, and
    if the changeover that it replaces is worth more than the part of the unit's run that it gives up.
    """
    node, visit = table.nodes[step], table.visits[step]
    row, changeover = plant.units[node.unit], max(node.changeover, 0)
    old_gap = plant.equipment[option_of(plant, step, node.unit)].old_gap
    was_cleaned = old_gap >= setup + row.clean_time
    if changeover >= row.clean_time or run >= row.clean_after or (was_cleaned and is_free and run > 0):
        return True
    if run == 0 or row.counts_batches or run + visit.work <= row.clean_after:
        return False
    if not row.can_pause:
        return True
    if old_gap >= 0:
        return bool(was_cleaned)
    is_spared = _cleanings(plant, node.unit, 0, visit.work) < _cleanings(plant, node.unit, run, visit.work)
    return bool(is_spared and (is_free or (1 - run / row.clean_after) * row.clean_time <= changeover))


@inner
def _count_run(plant: Plant, table: Timetable, step: int, work: int) -> int:
    """Count so much `work` towards the unit's next cleaning. Return it with the cleanings within."""
    node, visit = table.nodes[step], table.visits[step]
    row, most = plant.units[node.unit], plant.equipment[option_of(plant, step, node.unit)].most_cleanings
    count = _cleanings(plant, node.unit, visit.since, work)
    visit.run = visit.since + (1 if row.counts_batches else work - count * row.clean_after)
    visit.cleanings = min(count, most)
    return work + count * row.clean_time


@inner
def prepare_unit(plant: Plant, table: Timetable, step: int) -> tuple[int, int]:
    """Time the setup, changeover and cleaning before a load's leader.

    Return the load's earliest start and end.
    """
    nodes, visits, node, visit = table.nodes, table.visits, table.nodes[step], table.visits[step]
    unit, previous, row = wide(node.unit), as_step(plant, wide(node.previous)), plant.units[node.unit]
    moment, floor, member, visit.flaws = -FAR, -FAR, step, 0
    while member >= 0:
        start, end, lacking = handover_window(plant, table, member, unit)
        moment, floor = max(moment, start), max(floor, end, nodes[member].floor)
        member, visit.flaws = wide(visits[member].mate), visit.flaws + lacking
    setup, free = _changeover(plant, table, step)
    opening, run = node.gap if previous < 0 else -FAR, row.run if previous < 0 else visits[previous].run
    if previous >= 0:
        free, missing = vacated(plant, table, previous, step)
        visit.flaws += missing
    node.holder, visit.gap, visit.since = -1, 0, run
    if plant.steps[step].pinned:  # it has begun, and is in `row.run` already
        visit.run, visit.cleanings, node.duration = run, 0, visit.work
        node.ready = opening if previous < 0 else after_working(plant, table, unit, free, node.gap)
        return max(moment, node.ready), floor
    visit.prepare = visit.prepared = free
    if free > -FAR:
        visit.gap, longest = setup + max(node.changeover, 0), setup + max(node.changeover, row.clean_time)
        needed = max(moment, plant.equipment[option_of(plant, step, unit)].old_until)
        if row.clean_after and _cleans_first(
            plant, table, step, run, setup, after_working(plant, table, unit, free, longest) <= needed
        ):
            visit.gap, visit.since = longest, 0
        _place_preparation(plant, table, step, free, needed)
    node.ready, node.duration = max(opening, visit.prepared), _count_run(plant, table, step, visit.work)
    node.holder = node.holder if node.ready > moment else -1
    return max(moment, node.ready), floor


@inline
def _place_preparation(plant: Plant, table: Timetable, step: int, free: int, needed: int) -> None:
    """Keep the preparation where the old plan had it, if it then ends by `needed`. Else start it at once."""
    visit = table.visits[step]
    old = plant.equipment[option_of(plant, step, table.nodes[step].unit)]
    is_as_before = old.old_gap > 0 and free < old.old_prepare < needed
    if is_as_before:
        visit.prepare, visit.prepared = preparation(plant, table, step, old.old_prepare, visit.gap)
    if not is_as_before or visit.prepared > needed:
        visit.prepare, visit.prepared = preparation(plant, table, step, free, visit.gap)


@inner
def prepare_as_planned(plant: Plant, table: Timetable, step: int) -> None:
    """Give a seated step that will not be timed, such as a pinned one, the preparation of the old plan."""
    unit, visit = wide(table.nodes[step].unit), table.visits[step]
    old = plant.equipment[option_of(plant, step, unit)]
    visit.prepare, visit.gap, visit.needs, visit.since, visit.run = old.old_prepare, old.old_gap, 0, 0, 0
    visit.prepared = after_working(plant, table, unit, visit.prepare, max(0, visit.gap))


@inner
def follow(plant: Plant, table: Timetable, step: int) -> None:
    """Give a follower the times of its load's leader."""
    node, visit = table.nodes[step], table.visits[step]
    first, leading = table.nodes[visit.leader], table.visits[visit.leader]
    node.start, node.end, node.duration, node.ready = first.start, first.end, first.duration, first.start
    node.changeover, node.holder, visit.flaws = 0, -1, 0
    visit.since, visit.run, visit.gap, visit.cleanings = leading.since, leading.run, 0, 0


@inner
def simulated_work(plant: Plant, table: Timetable, step: int, work: int, has_started: bool) -> int:
    """For a simulation: return the working time of a step that processes for `work`, cleanings included."""
    node, visit = table.nodes[step], table.visits[step]
    if has_started:
        visit.since = visit.run = plant.units[node.unit].run
        node.duration = node.duration if visit.leader != step else max(1, work)
    elif visit.leader == step:
        work = node.duration = _count_run(plant, table, step, work)
    return work
