"""The moves on a list of runs. Each keeps a run behind those that it waits for."""

from mmsp_core.engine.chance import below, uniform
from mmsp_core.engine.jit import inline, inner, part, wide
from mmsp_core.engine.plant import Array, Plant
from mmsp_core.engine.runs.process import Process
from mmsp_core.engine.runs.timetable import ANY, Timetable

_RUN, _BATCH, _FAMILY = range(3)  # how much moves along with a run
_TAKEN = -1  # as a position, while a move is made
_LEAST_SPAN, _MOST_SPAN, _SPAN_DIVISOR = 12, 40, 12  # how far a run moves: a share of the list, within limits

# The chances that a move picks a unit, that a shift does so too, and that it lets the runs passed pick anew.
_UNIT_SHARE, _ALSO_UNIT, _RESET_SHARE = 0.2, 0.1, 0.5


@inline
def _kin(plant: Plant, process: Process, run: int, extent: int) -> int:
    step = process.members[process.borders[run]]
    return (
        run
        if extent == _RUN
        else wide(plant.steps[step].order)
        if extent == _BATCH
        else wide(process.ties[step].family)
    )


@inline
def _is_dragged(process: Process, table: Timetable, run: int, later: bool) -> bool:
    """Whether it waits for a run that is moving later, or one that is moving earlier waits for it."""
    tie = process.ties[process.members[process.borders[run] if later else process.borders[run + 1] - 1]]
    for at in range(
        wide(tie.first_in if later else tie.first_out), wide(tie.end_in if later else tie.end_out)
    ):
        other = process.ties[process.arcs[at].step].run
        if other >= 0 and table.position[other] == _TAKEN:
            return True
    return False


@inner
def _shift(
    plant: Plant,
    process: Process,
    table: Timetable,
    spare: Array,
    first: int,
    last: int,
    run: int,
    extent: int,
    later: bool,
) -> None:
    """Between two positions, a run and its kin go to one end."""
    runs, kin, stride = table.runs, _kin(plant, process, run, extent), 1 if later else -1
    begin = filled = first if later else last
    taken = 0
    for count in range(last - first + 1):
        other = runs[begin + stride * count]
        if _kin(plant, process, other, extent) == kin or _is_dragged(process, table, other, later):
            spare[taken], table.position[other], taken = other, _TAKEN, taken + 1
        else:
            runs[filled], filled = other, filled + stride
    for at in range(taken):
        runs[filled + stride * at] = spare[at]
    for at in range(first, last + 1):
        table.position[runs[at]] = at


@part
def propose(plant: Plant, process: Process, table: Timetable, spare: Array, first: int, rng: Array) -> int:
    """Change the list or the units from position `first` on. Returns the last position concerned."""
    runs, nodes, kind = table.runs, table.nodes, uniform(rng)
    one, last = runs[first], first
    if kind >= _UNIT_SHARE and first + 1 < len(runs):
        extent, span = below(rng, 3), min(max(_LEAST_SPAN, len(runs) // _SPAN_DIVISOR), _MOST_SPAN)
        last = first + 1 + int(uniform(rng) ** 2 * min(span, len(runs) - first - 1))
        other, way = runs[last], below(rng, 3)
        while (
            extent != _RUN
            and last + 1 < len(runs)
            and _kin(plant, process, runs[last + 1], extent) == _kin(plant, process, other, extent)
        ):
            last += 1
        for later in range(2):
            if way != later:  # the third way is both, which exchanges them
                _shift(plant, process, table, spare, first, last, one if later else other, extent, later == 1)
    if kind < _UNIT_SHARE or uniform(rng) < _ALSO_UNIT:
        step = process.members[
            process.borders[one] + below(rng, process.borders[one + 1] - process.borders[one])
        ]
        row = plant.steps[step]
        unit = wide(row.first_unit) + below(rng, wide(row.end_unit) - wide(row.first_unit))
        is_new = plant.options[row.offset + unit].duration and unit != table.kept[step].unit
        nodes[step].choice = unit if is_new else ANY
    elif uniform(rng) < _RESET_SHARE:
        for at in range(first, last + 1):
            for member in range(process.borders[runs[at]], process.borders[runs[at] + 1]):
                nodes[process.members[member]].choice = ANY
    return last
