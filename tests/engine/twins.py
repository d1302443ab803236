"""Slow, obvious twins of the two assignment rules, written on the model and sharing nothing with the engine.

The backward ones really run backward, as the paper has them; the engine mirrors time instead. A place is
found by trying every moment at which one could begin. Fixed steps are left to the verifier's property tests.
"""

from mmsp_core.model.book.calendar import Calendar
from mmsp_core.model.schedule import Schedule, Step


def _product(problem, unit, step):
    return problem.order[step.order].product if step else unit.last_product


def _setup(problem, unit, step):
    return problem.setup(problem.order[step.order], step.place, unit.name)


def _gap_holds(problem, unit, calendar, earlier, later):
    changeover = problem.changeover(unit, _product(problem, unit, earlier), _product(problem, unit, later))
    since = earlier.end if earlier else unit.available_from
    if changeover is None or later.start < since:
        return False
    return calendar.working_time(since, later.start) >= _setup(problem, unit, later) + changeover


def _resources_hold(problem, placed, step):
    for resource in problem.resources:
        for moment in [step.start, *(other.start for other in placed if step.start < other.start < step.end)]:
            running = [other for other in (*placed, step) if other.start <= moment < other.end]
            load = sum(
                problem.amount(resource.name, problem.order[other.order].product, problem.unit[other.unit])
                for other in running
            )
            if round(load, 3) > resource.capacity:
                return False
    return True


def _tries(problem, order, place, unit, calendar, placed, target, neighbour, backward):
    """The batch against its target, its neighbour, and every edge of a break or of another batch."""
    duration, sign = problem.duration(order, place, unit.name), -1 if backward else 1
    walk = calendar.before if backward else calendar.after
    pair = (order.product, _product(problem, unit, neighbour))
    changeover = problem.changeover(unit, *pair[::-sign])
    moments = {target}
    if neighbour or not backward:
        edge = (neighbour.start if backward else neighbour.end) if neighbour else unit.available_from
        setup = _setup(problem, unit, neighbour) if backward else problem.setup(order, place, unit.name)
        moments.add(walk(edge, setup + (changeover or 0)))
    if problem.resources:
        moments |= {step.start if backward else step.end for step in placed}
    if not calendar.always_works:
        last = max(moments) + 21 * 24 * 3_600_000
        moments |= {span[not backward] for span in calendar.breaks(0, last)}
    for moment in sorted((m for m in moments if sign * m >= sign * target), reverse=backward):
        other_end = walk(moment, duration) if unit.can_pause else moment + sign * duration
        start, end = sorted((moment, other_end))
        working = calendar.working_time(start, end) == duration
        if working and calendar.working_time(start, start + 1) and calendar.working_time(end - 1, end):
            yield Step(order.name, unit.stage, unit.name, start, end, place=place)


def _places(problem, order, place, unit, placed, target, backward, every_window):
    """The best valid place in each window of the unit, with the changeover to the batch it leans on."""
    calendar = Calendar(problem, unit.name)
    row = [
        None,
        *sorted((step for step in placed if step.unit == unit.name), key=lambda step: step.start),
        None,
    ]
    windows = list(zip(row, row[1:]))  # noqa: RUF007, B905
    for earlier, later in windows if every_window else [windows[0 if backward else -1]]:
        for step in _tries(
            problem, order, place, unit, calendar, placed, target, later if backward else earlier, backward
        ):
            if (
                step.start >= max(0, order.release)
                and _gap_holds(problem, unit, calendar, earlier, step)
                and (later is None or _gap_holds(problem, unit, calendar, step, later))
                and _resources_hold(problem, placed, step)
            ):
                pair = (step, later) if backward else (earlier, step)
                lonely = backward and later is None
                yield (
                    step,
                    0 if lonely else problem.changeover(unit, *(_product(problem, unit, s) for s in pair)),
                )
                break


def decode(problem, agent, rule, backward):
    """The schedule, or None once an order has no valid place. Backward, all orders need a due date."""
    placed = []
    target = {order.name: order.due if backward else max(0, order.release) for order in problem.orders}
    for number in sorted(range(len(agent)), reverse=backward):
        first = True
        for order in (problem.orders[index] for index in agent[number]):
            place = number + 1
            if problem.is_flow_shop:
                place = sum(problem.places_in(order.name, problem.stages[number]))
            units = [unit for unit in problem.units if unit.name in problem.ways(order, place)]
            if not units:
                continue
            ranked = []
            for unit in units:
                duration = problem.duration(order, place, unit.name)
                for step, changeover in _places(
                    problem, order, place, unit, placed, target[order.name], backward, rule == "new"
                ):
                    closeness = -step.end if backward else step.start
                    if rule == "old":
                        ranked.append(((_setup(problem, unit, step) + changeover + duration,), step))
                    else:
                        ranked.append(
                            ((0 if first else closeness, duration, units.index(unit), closeness), step)
                        )
            if not ranked:
                return None
            step = min(ranked, key=lambda entry: entry[0])[1]
            placed.append(step)
            target[order.name], first = step.start if backward else step.end, False
    return Schedule(tuple(placed))
