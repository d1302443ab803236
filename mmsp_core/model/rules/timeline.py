"""What lies between the steps of a schedule: changeovers, idle time and waiting."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mmsp_core.model.book.calendar import Calendar, Span, outside
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Grade
from mmsp_core.model.records.plant import Unit
from mmsp_core.model.rules.cleaning import (
    CleaningState,
    cleaning_states,
    is_settled,
    planned_preparation,
    run_so_far,
)
from mmsp_core.model.rules.links import Stays, last_step, leaves, serving_steps, stays
from mmsp_core.model.rules.loads import Load, loads_on, work_of
from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.rules.turns import Turn, turns
from mmsp_core.model.schedule import Key, Schedule, Step

_CLEAN = CleaningState()


class UnitStep(NamedTuple):
    """A step as its unit sees it.

    Setup and changeover are shown as late as they can run, unless the schedule gives them a time. In a load,
    the first step has them and the idle time, and the others have 0.
    """

    step: Step
    previous: Step | None
    changeover: int  # 0 where it is forbidden; the verifier reports that
    setup: int  # the unit's and the step's
    prepare_from: int  # when setup and changeover begin...
    prepare_to: int  # ...and end
    working: int  # processing time, without pauses and cleanings
    idle: list[Span]  # unused working time since the previous batch left
    leaves: int  # its end, or later where the batch has to stay
    load: Load = ()  # on a unit with a Max load, all steps that run together
    grades: Sequence[Grade] = ()  # what the unit is changed over from
    cleaning: int = 0  # where the changeover is a cleaning, its working time
    run: int = 0  # of the unit since its last cleaning, when the step starts
    interruptions: tuple[Span, ...] = ()  # the cleanings within it
    is_overdue: bool = False  # it lacks a cleaning; the verifier reports that
    vacated: int = 0  # when the last batch of its load leaves

    @property
    def is_leader(self) -> bool:
        """Whether it is the step that stands for its load. A batch that runs alone does."""
        return not self.load or self.load[0] is self.step

    @property
    def members(self) -> Load:
        """The steps of its load, or the step itself where the unit has no loads."""
        return self.load or (self.step,)

    @property
    def preparation(self) -> int:
        """The working time of setup, changeover and cleaning."""
        return self.setup + max(self.changeover, self.cleaning)


class Waiting(NamedTuple):
    """An order waits after `step`: for its next step, or for its due date where `next_step` is None."""

    step: Step
    next_step: Step | None
    start: int
    end: int


def unit_steps(problem: Problem, schedule: Schedule) -> dict[str, list[UnitStep]]:
    """The steps of every unit, in time order. Steps of unknown orders are passed over."""
    schedule = numbered(problem, schedule)
    staying = stays(problem, schedule)
    # When a unit is prepared must not depend on who draws on whom, since the stock ledger goes by it.
    given = stays(problem, schedule, with_supplies=False) if staying.tanks else staying
    return {unit.name: list(_on_unit(problem, unit, schedule, staying, given)) for unit in problem.units}


def time_needed(problem: Problem, batch: UnitStep) -> int:
    """The working time from its start to its end: that of its load, and the cleanings within it."""
    cleanings = len(batch.interruptions) * problem.unit[batch.step.unit].clean_time
    return work_of(problem, batch.members) + cleanings


def _on_unit(
    problem: Problem, unit: Unit, schedule: Schedule, staying: Stays, given: Stays
) -> Iterator[UnitStep]:
    calendar, facts = Calendar(problem, unit.name), problem.past.steps
    steps = [step for step in schedule.by_unit.get(unit.name, ()) if step.order in problem.order]
    planned = list(turns(problem, unit, steps, given))
    states = _states_by_load(problem, unit, calendar, planned)
    started = loads_on(unit, (step for step in steps if step.key in facts))
    in_turn: list[tuple[Load, Turn | None]] = [(load, None) for load in started]
    in_turn += ((turn.load, turn) for turn in planned)
    before: Load = ()
    for load, turn in sorted(in_turn, key=lambda pair: pair[0][0].start) if started else in_turn:
        step, state = load[0], states.get(load[0].key, _CLEAN) if states else _CLEAN
        changeover = setup = cleaning = 0
        span, idle = (step.start, step.start), []
        if turn:  # nobody knows how a fact was prepared
            changeover, setup = turn.changeover or 0, turn.setup
            cleaning = max(changeover, unit.clean_time) * state.is_cleaned
            work = setup + max(changeover, cleaning)
            stated = planned_preparation(calendar, turn, work) if work and step.prepare else None
            span = _as_late_as_possible(
                calendar, stated[1] if stated else step.start, work, bool(problem.equipment.rules)
            )
        if turn and before:
            since = max(leaves(staying, other) for other in before)
            since = max(since, problem.past.now) if before[-1].key in facts else since
            idle = calendar.windows(since, span[0]) + calendar.windows(max(since, span[1]), step.start)
        departures = [leaves(staying, member) for member in load]
        for member, departure in zip(load, departures, strict=True):
            working = member.end - member.start
            if turn or unit.can_pause:
                pieces = (
                    outside(state.interruptions, member.start, member.end)
                    if state.interruptions
                    else [member[3:]]
                )
                working = sum(calendar.working_time(*piece) for piece in pieces)
            yield UnitStep(
                member,
                before[-1] if before else None,
                changeover,
                setup,
                *span,
                working,
                idle,
                departure,
                () if unit.max_load is None else load,
                turn.grades if turn else (),
                cleaning,
                state.run,
                state.interruptions,
                state.is_overdue,
                max(departures),
            )
            changeover, setup, cleaning, idle = 0, 0, 0, []
        before = load


def _as_late_as_possible(calendar: Calendar, until: int, work: int, is_exact: bool) -> Span:
    """The last span with so much working time before `until`. With `is_exact`, it does not end in a break."""
    start = calendar.before(until, work)
    return start, calendar.after(start, work) if is_exact else until


def _states_by_load(
    problem: Problem, unit: Unit, calendar: Calendar, planned: Sequence[Turn]
) -> dict[Key, CleaningState]:
    """How each load stands to the unit's cleanings, by its first step.

    It is empty if the unit is never cleaned.
    """
    if unit.clean_after is None:
        return {}
    run, within = run_so_far(problem, unit)
    ahead = [turn for turn in planned if not is_settled(problem, turn.load[0])]
    states = zip(ahead, cleaning_states(problem, unit, calendar, ahead, run), strict=True)
    found = {
        key: CleaningState(interruptions=spans) for key, spans in within.items() if key in problem.past.steps
    }
    return found | {turn.load[0].key: state for turn, state in states}


def waits(problem: Problem, schedule: Schedule) -> list[Waiting]:
    """Every time in which a batch lies between two steps, or a finished order waits for its due date."""
    found = []
    for order in problem.open_orders:
        for batch in problem.batches(order):
            steps = schedule.by_batch.get((order.name, batch), [])
            found += [Waiting(step, later, step.end, later.start) for step, later in pairwise(steps)]
        if order.due is not None and serving_steps(problem, schedule, order.name):
            last = last_step(problem, schedule, order.name)
            found.append(Waiting(last, None, last.end, order.due))
    return [wait for wait in found if wait.start < wait.end]
