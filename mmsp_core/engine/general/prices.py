"""Marginal prices of delay. They stand in for the steps that a screen or a trial does not time.

- A step's `price` is what it costs to delay its start by a millisecond. If two late orders of weight 1 wait
  for it with no time to spare, that is 2.
- The price is passed back to whatever holds the step up: `lag_price` to the step that it waits for,
  `unit_price` to the batch before it on its unit, and the rest to the step that frees a resource for it,
  which collects that in `held_price`. A cause that nearly holds it up gets a part too, since the search keeps
  changing which of them comes last.
- Its `shift_price` is what it costs to delay it and everything after it in the list by a millisecond.
- Its `slack` is the delay that it can absorb before that happens.
"""

from mmsp_core.engine.calendar import plant_time
from mmsp_core.engine.general.state import State
from mmsp_core.engine.jit import index, inline, inner, wide
from mmsp_core.engine.plant import FAR, Goal, Plant, has_equipment

_SOFTNESS = 0.2  # a cause with so many mean durations to spare counts an eighth as much as one with none
# Calendars and resources pass delays on in ways that are not followed here. So a step that they hinder has no
# room if it, or another such step soon after it, has less than so many mean durations.
_UNSURE = 4
_LEAST_WEIGHT = 0.3  # of the mean weight: a step without a price still tells something about the delay


@inline
def _closeness(waiting: float, softness: float) -> float:
    """Return how much a cause counts that has so much time to spare: 1 for none, and falling towards 0."""
    return (softness / (softness + max(waiting, 0.0))) ** 3


@inline
def _own_price(plant: Plant, state: State, step: int, softness: float) -> tuple[float, float, int]:
    """Return the price from the step's own cost terms, and how long it may be delayed before they charge.

    The third value is the last position of a step that shares a joint term with it.
    """
    row, current, reach = plant.steps[index(step)], state.current, 0
    early, at = float(max(0, row.due - current[step].end)), wide(row.term)
    price = row.slope + row.weight * _closeness(early, softness)
    while at >= 0:
        term, together, end = plant.terms[at], 0.0, current[step].end
        for again in range(2 if term.weight != 0 or term.slope != 0 else 0):
            other, is_first = at, True
            while is_first or other != at:
                sibling, is_first = plant.terms[other].step, False
                end, reach = max(end, current[sibling].end), max(reach, state.table.nodes[sibling].position)
                together += again * _closeness(end - current[sibling].end, softness)
                other = wide(plant.terms[other].sibling)
        if together:
            part = _closeness(end - current[step].end, softness) / together
            price += part * (term.slope + term.weight * _closeness(term.due - end, softness))
            early = float(max(term.due, end) - current[step].end)
        at = wide(term.next)
    return price, early * (row.slope <= 0), reach


@inner
def _last_taker(plant: Plant, state: State, step: int) -> int:
    """Return the last to end of the steps that empty this step's tank, or -1."""
    found, row = -1, plant.steps[step]
    for lag in plant.lags[row.first_out : row.end_out]:
        if lag.empties and (found < 0 or state.current[lag.step].end > state.current[found].end):
            found = wide(lag.step)
    return found


@inline
def _look_ahead(plant: Plant, state: State, step: int) -> tuple[float, float, float, int]:
    """Collect four things from the steps that wait for this one directly.

    They are the price that those pass back, how much later it may end before a limit is broken, how much
    later at no cost, and the last of their positions.
    """
    current, nodes, row, spare = (
        state.current,
        state.table.nodes,
        plant.steps[index(step)],
        len(plant.steps) - 1,
    )
    was, price, slack, reach = current[index(step)], 0.0, float(FAR), 0
    room, was.after = float(min(row.limit - was.end, row.last_start - was.start)), -1
    for lag in plant.lags[row.first_out : row.end_out]:
        after, free = current[index(lag.step)], current[index(lag.step)].start - lag.least - was.end
        room, reach = min(room, free + (after.latest - after.start)), max(reach, nodes[lag.step].position)
        price += after.lag_price * (after.source == step)
        if free + after.slack < slack or was.after < 0:
            slack, was.after = min(slack, free + after.slack), lag.step
    for side in range(2):  # what follows on its own unit, and on the one that it frees
        owner = wide(row.behind) if side else step
        if owner >= 0 and current[index(owner)].next < spare and current[index(owner)].next != step:
            following = current[current[index(owner)].next]
            reach = max(reach, nodes[current[index(owner)].next].position)
            is_tank = has_equipment(plant) and _last_taker(plant, state, owner) >= 0
            if plant.steps[index(owner)].stays == (side == 1) and not is_tank:
                free, price = following.start - following.ready, price + following.unit_price
                room = min(room, free + (following.latest - following.start))
                slack = min(slack, free + following.slack)
    # What follows in the tanks that it empties waits for it too.
    for lag in plant.lags[row.first_in : row.end_in if has_equipment(plant) else 0]:
        if (
            has_equipment(plant)
            and lag.empties
            and current[lag.step].next < spare
            and current[lag.step].next != step
        ):
            following = current[current[lag.step].next]
            free, reach = (
                following.start - following.ready,
                max(reach, nodes[current[lag.step].next].position),
            )
            price += following.unit_price * (_last_taker(plant, state, wide(lag.step)) == step)
            room = min(room, free + (following.latest - following.start))
            slack = min(slack, free + following.slack)
    if was.next > spare and -FAR < plant.options[row.offset + was.unit].closing < FAR:
        room, reach = (
            min(room, plant.options[row.offset + was.unit].closing - was.end),
            state.step_list.shape[1],
        )
    return price, room, slack, reach


@inline
def _pass_back(plant: Plant, state: State, step: int, softness: float) -> tuple[float, float]:
    """Divide the step's price among its causes. Return the holder's part, and the part that no step gets."""
    current, row, plant_clock, arrival = state.current, plant.steps[index(step)], plant.plant_clock, -FAR
    was = current[index(step)]
    was.source = -1
    for lag in plant.lags[row.first_in : row.end_in]:
        if current[index(lag.step)].end + lag.least > arrival:
            arrival, was.source = current[index(lag.step)].end + lag.least, lag.step
    moment = plant_time(plant_clock, was.start if was.holder >= 0 else max(arrival, was.ready, row.release))
    by_lag = _closeness(moment - plant_time(plant_clock, arrival), softness)
    by_unit = _closeness(moment - plant_time(plant_clock, was.ready), softness)
    by_release = _closeness(moment - plant_time(plant_clock, row.release), softness)
    each = was.price / (by_lag + by_unit + by_release + (was.holder >= 0))
    was.lag_price, was.unit_price = each * by_lag, each * by_unit
    return each, each * (by_release + by_unit * (was.previous >= len(plant.steps)))


@inner
def set_prices(plant: Plant, goal: Goal, state: State, first: int, end: int) -> None:
    """Update the prices between two positions, going backward.

    Only a pass over the whole list passes prices on through resources.
    """
    current, nodes, step_list, spare = (
        state.current,
        state.table.nodes,
        state.step_list[1],
        len(plant.steps) - 1,
    )
    softness, held_room, is_whole = (
        _SOFTNESS * goal.mean_duration,
        float(FAR),
        end - first == len(step_list) - 1,
    )
    least = _LEAST_WEIGHT / state.counters[0].band
    shift_price = current[step_list[end]].shift_price if end < len(step_list) - 1 else 0.0
    for at in range(first, end if is_whole else 0):
        current[step_list[at]].held_price = 0
    for at in range(end - 1, first - 1, -1):
        step = wide(step_list[index(at)])
        was, row, node = current[index(step)], plant.steps[index(step)], nodes[index(step)]
        own, early, reach = _own_price(plant, state, step, softness)
        price, room, slack, further = _look_ahead(plant, state, step)
        if node.holds or plant.units[was.unit].first_break < plant.units[was.unit].end_break:
            room = held_room = min(room, held_room)
            room = min(room, 0.0) if room < _UNSURE * goal.mean_duration else room
            held_room = max(held_room, 0.0) + goal.mean_duration / len(plant.units) / _UNSURE
        if own > 0:  # its own due date counts by its part of the shift price
            part = own / (own + max(shift_price, 0.0))
            slack = early if slack > FAR / 2 else min(slack, slack + (early - slack) * part)
        was.price = price = price + own + was.held_price
        held, absorbed = _pass_back(plant, state, step, softness)
        if is_whole and was.holder >= 0:
            current[was.holder].held_price += held
        was.latest, was.slack = was.start + max(room, 0.0), max(slack, 0.0)
        was.shift_price, was.reach = shift_price + own, max(reach, further)
        was.weight = node.duration * (abs(price) + least * (abs(shift_price) + state.settings.weight))
        was.has_cost = (
            row.weight != 0
            or row.slope != 0
            or row.limit < plant.steps[spare].limit
            or row.term >= 0
            or goal.moved > 0
        )
        was.has_cost |= was.excess > 0
        shift_price += own - absorbed
    state.counters[0].work += 6 * (end - first)
