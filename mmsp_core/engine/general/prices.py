"""What the rest of the line stands for, where a move is screened or a trial is cut off.

A step's `price` is what a millisecond's delay of its start costs. That is shared out between the step that it
waits for, the batch before it on its unit and the one that frees a resource for it. The shares are soft,
since the search keeps changing which of them comes last. Its `stake` is the price of delaying everything from
there on, which a delay beyond its `slack` does.
"""

from mmsp_core.engine.calendar import paced
from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.plant import FAR, Goal, Plant, has_equipment

_SOFTNESS = 0.2  # mean durations of waiting, at which a cause gets an eighth of the share
# Calendars and resources pass delays on in ways that are not followed here. So a step that they hinder has no
# room if it, or another such step soon after it, has less than so many mean durations.
_UNSURE = 4
_LEAST_WEIGHT = 0.3  # of the mean: a step without a price still tells something about the plant's delay


@inline
def _share(waiting: float, softness: float) -> float:
    return (softness / (softness + max(waiting, 0.0))) ** 3


@inline
def _own_price(plant: Plant, state: State, step: int, softness: float) -> tuple[float, float, int]:
    """Through its own terms; how long it may be delayed for free; and the last position of a sibling."""
    row, kept, reach = plant.steps[index(step)], state.kept, 0
    early, at = float(max(0, row.due - kept[step].end)), wide(row.term)
    price = row.slope + row.weight * _share(early, softness)
    while at >= 0:
        term, shares, end = plant.terms[at], 0.0, kept[step].end
        for again in range(2 if term.weight != 0 or term.slope != 0 else 0):
            other, is_first = at, True
            while is_first or other != at:
                sibling, is_first = plant.terms[other].step, False
                end, reach = max(end, kept[sibling].end), max(reach, state.table.nodes[sibling].position)
                shares += again * _share(end - kept[sibling].end, softness)
                other = wide(plant.terms[other].sibling)
        if shares:
            part = _share(end - kept[step].end, softness) / shares
            price += part * (term.slope + term.weight * _share(term.due - end, softness))
            early = float(max(term.due, end) - kept[step].end)
        at = wide(term.next)
    return price, early * (row.slope <= 0), reach


@inner
def _last_taker(plant: Plant, state: State, step: int) -> int:
    """Of the steps that empty the step's tank, the one that ends last; or -1."""
    found, row = -1, plant.steps[step]
    for lag in plant.lags[row.first_out : row.end_out]:
        if lag.empties and (found < 0 or state.kept[lag.step].end > state.kept[found].end):
            found = wide(lag.step)
    return found


@inline
def _look_ahead(plant: Plant, state: State, step: int) -> tuple[float, float, float, int]:
    """From the steps that wait for it directly: its price, how much later it may end before that breaks a
    limit, how much later for nothing, and the last of their positions.
    """
    kept, nodes, row, spare = state.kept, state.table.nodes, plant.steps[index(step)], len(plant.steps) - 1
    was, price, slack, reach = kept[index(step)], 0.0, float(FAR), 0
    room, was.after = float(min(row.limit - was.end, row.last_start - was.start)), -1
    for lag in plant.lags[row.first_out : row.end_out]:
        after, free = kept[index(lag.step)], kept[index(lag.step)].start - lag.least - was.end
        room, reach = min(room, free + (after.latest - after.start)), max(reach, nodes[lag.step].position)
        price += after.lag_price * (after.source == step)
        if free + after.slack < slack or was.after < 0:
            slack, was.after = min(slack, free + after.slack), lag.step
    for side in range(2):  # what follows on its own unit, and on the one that it frees
        owner = wide(row.behind) if side else step
        if owner >= 0 and kept[index(owner)].next < spare and kept[index(owner)].next != step:
            following = kept[kept[index(owner)].next]
            reach = max(reach, nodes[kept[index(owner)].next].position)
            is_tank = has_equipment(plant) and _last_taker(plant, state, owner) >= 0
            if plant.steps[index(owner)].stays == (side == 1) and not is_tank:
                free, price = following.start - following.ready, price + following.unit_price
                room = min(room, free + (following.latest - following.start))
                slack = min(slack, free + following.slack)
    for lag in plant.lags[
        row.first_in : row.end_in if has_equipment(plant) else 0
    ]:  # and on the tanks that it empties
        if (
            has_equipment(plant)
            and lag.empties
            and kept[lag.step].next < spare
            and kept[lag.step].next != step
        ):
            following = kept[kept[lag.step].next]
            free, reach = following.start - following.ready, max(reach, nodes[kept[lag.step].next].position)
            price += following.unit_price * (_last_taker(plant, state, wide(lag.step)) == step)
            room = min(room, free + (following.latest - following.start))
            slack = min(slack, free + following.slack)
    if was.next > spare and -FAR < plant.options[row.offset + was.unit].closing < FAR:
        room, reach = min(room, plant.options[row.offset + was.unit].closing - was.end), state.line.shape[1]
    return price, room, slack, reach


@inline
def _pass_back(plant: Plant, state: State, step: int, softness: float) -> tuple[float, float]:
    """Share out the step's price. Returns the holder's part, and the part that goes to no step."""
    kept, row, pace, arrival = state.kept, plant.steps[index(step)], plant.pace, -FAR
    was = kept[index(step)]
    was.source = -1
    for lag in plant.lags[row.first_in : row.end_in]:
        if kept[index(lag.step)].end + lag.least > arrival:
            arrival, was.source = kept[index(lag.step)].end + lag.least, lag.step
    moment = paced(pace, was.start if was.holder >= 0 else max(arrival, was.ready, row.release))
    by_lag = _share(moment - paced(pace, arrival), softness)
    by_unit = _share(moment - paced(pace, was.ready), softness)
    by_release = _share(moment - paced(pace, row.release), softness)
    each = was.price / (by_lag + by_unit + by_release + (was.holder >= 0))
    was.lag_price, was.unit_price = each * by_lag, each * by_unit
    return each, each * (by_release + by_unit * (was.previous >= len(plant.steps)))


@inner
def set_prices(plant: Plant, goal: Goal, state: State, first: int, end: int) -> None:
    """Between two positions. Only a pass over the whole line follows the resources."""
    kept, nodes, line, spare = state.kept, state.table.nodes, state.line[1], len(plant.steps) - 1
    softness, held_room, is_whole = _SOFTNESS * goal.stride, float(FAR), end - first == len(line) - 1
    least = _LEAST_WEIGHT / state.tally[0].band
    stake = kept[line[end]].stake if end < len(line) - 1 else 0.0
    for at in range(first, end if is_whole else 0):
        kept[line[at]].held_price = 0
    for at in range(end - 1, first - 1, -1):
        step = wide(line[index(at)])
        was, row, node = kept[index(step)], plant.steps[index(step)], nodes[index(step)]
        own, early, reach = _own_price(plant, state, step, softness)
        price, room, slack, further = _look_ahead(plant, state, step)
        if node.holds or plant.units[was.unit].first_break < plant.units[was.unit].end_break:
            room = held_room = min(room, held_room)
            room = min(room, 0.0) if room < _UNSURE * goal.stride else room
            held_room = max(held_room, 0.0) + goal.stride / len(plant.units) / _UNSURE
        if own > 0:  # its own due date counts by its share of the stake
            part = own / (own + max(stake, 0.0))
            slack = early if slack > FAR / 2 else min(slack, slack + (early - slack) * part)
        was.price = price = price + own + was.held_price
        held, absorbed = _pass_back(plant, state, step, softness)
        if is_whole and was.holder >= 0:
            kept[was.holder].held_price += held
        was.latest, was.slack = was.start + max(room, 0.0), max(slack, 0.0)
        was.stake, was.reach = stake + own, max(reach, further)
        was.weight = node.duration * (abs(price) + least * (abs(stake) + state.style.weight))
        was.pays = (
            row.weight != 0
            or row.slope != 0
            or row.limit < plant.steps[spare].limit
            or row.term >= 0
            or goal.moved > 0
        )
        was.pays |= was.excess > 0
        stake += own - absorbed
    state.tally[0].work += 6 * (end - first)
