"""Fixing, releasing and moving one batch. Each gives a new, valid plan, or says which rule is in the way."""

from collections.abc import Iterator
from dataclasses import replace

from mmsp_core.model.alone import Alone
from mmsp_core.model.calendar import Calendars
from mmsp_core.model.notices import InputError
from mmsp_core.model.obstacles import find_obstacles
from mmsp_core.model.problem import Problem
from mmsp_core.model.records import Fixed
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verify import Violation, verify

SEARCH_SECONDS = 2.0  # for the rare move that a repair cannot make room for


def fix(plan: Result, order: str, place: int, batch: int = 1, *, time: bool = True) -> Result:
    """Holds a batch to its unit and, unless `time` is false, to its start."""
    schedule, step = _editable(plan, order, place, batch)
    problem = _with_fixed(plan.problem, step, plan.problem.fixing(step, step.start if time else None))
    return _settled(plan, problem, schedule)


def release(plan: Result, order: str, place: int, batch: int = 1) -> Result:
    schedule, step = _editable(plan, order, place, batch)
    return _settled(plan, _with_fixed(plan.problem, step, None), schedule)


def move(plan: Result, order: str, place: int, unit: str, start: int | None = None, batch: int = 1) -> Result:
    """Fixes a batch to a unit and a start. Without a start, it goes as near its old one as there is room."""
    schedule, old = _editable(plan, order, place, batch)
    if unit not in plan.problem.unit:
        raise InputError(f"There is no unit {unit!r}.")
    step = old._replace(
        stage=plan.problem.unit[unit].stage, unit=unit, start=old.start if start is None else start
    )
    if place not in plan.problem.places_in(order, step.stage):
        what = f"{order} may not run on {unit} in {plan.problem.step_name(order, place)}."
        raise InputError(f"This move is impossible. {Violation(1, what)}")
    problem = _with_fixed(plan.problem, old, plan.problem.fixing(step, start))
    step = Calendars(problem).timed(step)
    for violation in _obstacles(problem, schedule, step):
        if start is not None or violation.rule == 1:
            raise InputError(f"This move is impossible. {violation}")
    return _settled(plan, problem, Schedule(tuple(step if s == old else s for s in schedule.steps)))


def edited(plan: Result, problem: Problem, schedule: Schedule) -> Result:
    """The search's bound and history belong to the plan before the edit, so they are left behind."""
    return Result(
        problem=problem, options=plan.options, status="feasible", schedule=schedule, origin="edited"
    )


def _editable(plan: Result, order: str, place: int, batch: int) -> tuple[Schedule, Step]:
    if plan.schedule is None or (order, place, batch) not in plan.schedule.step:
        raise InputError(f"The plan has no batch of {order} in {plan.problem.step_name(order, place)}.")
    step, past = plan.schedule.step[order, place, batch], plan.problem.past
    if step.key in past.steps or (plan.problem.now is not None and step.start < past.now):
        when = plan.problem.clock.moment_text(past.now)
        raise InputError(
            f"{order} had started in {plan.problem.name_of(step)} by {when}, so it stays."
            " If it has not, report its progress."
        )
    return plan.schedule, step


def _with_fixed(problem: Problem, step: Step, fixed: Fixed | None) -> Problem:
    others = [row for row in problem.fixed if row.order != step.order]
    others += (row for key, row in problem.fixed_step.items() if key[0] == step.order and key != step.key)
    return replace(problem, fixed=(*others, fixed) if fixed else (*others,))


def _obstacles(problem: Problem, schedule: Schedule, step: Step) -> Iterator[Violation]:
    """What the step breaks wherever the batches that are not fixed may go."""
    # A fixed start may lie in the past, a move may not: so the step is judged as if it were not fixed.
    alone = verify(_with_fixed(problem, step, None), Schedule((step,)))
    yield from (violation for violation in alone if violation.step and violation.rule in (1, 3, 6))

    order, at = problem.order[step.order], problem.clock.moment_text
    if (
        arrival := Alone(problem).arrival(order, step.place, step.batch)
    ) is not None and step.start < arrival:
        text = f"{order.name} cannot reach {problem.name_of(step)} before {at(arrival)}"
        yield Violation(
            2,
            f"{text}: {'its earlier steps' if step.place > 1 else 'the orders that feed it'} come first.",
            step,
        )

    held = [other for other in _held(problem, schedule) if other.key != step.key]
    for other in held:
        if other.unit == step.unit and other.start < step.end and step.start < other.end:
            text = f"{other.order} is fixed on {step.unit} from {at(other.start)} to {at(other.end)}"
            yield Violation(4, f"{text}, and a unit runs one batch at a time.", step)
    # Changeovers are not judged here, as another batch might yet go between two fixed ones.
    yield from (v for v in verify(problem, Schedule((*held, step))) if v.rule in (2, 7))


def _held(problem: Problem, schedule: Schedule) -> list[Step]:
    """The batches that have a fixed start."""
    return [step for step in schedule.steps if problem.has_fixed_start(*step.key)]


def _settled(plan: Result, problem: Problem, wish: Schedule) -> Result:
    broken = verify(problem, wish)
    if not broken:
        return edited(plan, problem, wish)

    from mmsp_core.solvers.repair import repair
    from mmsp_core.solvers.solve import solve

    for obstacle in find_obstacles(problem)[:1] if problem.process_rules else ():
        raise InputError(f"This move is impossible. {obstacle.message}")
    schedule = repair(problem, wish)
    if schedule is None:
        options = replace(plan.follow_up_options, time_limit=SEARCH_SECONDS)
        schedule = solve(problem, options, start_from=wish).schedule
    if schedule is None:
        # What the fixed batches break among themselves is the likeliest cause.
        among = verify(problem, Schedule(tuple(_held(problem, wish))))
        cause = next((v for v in among if v.rule != 1), broken[0])
        raise InputError(f"No valid plan was found around this batch. {cause}")
    return edited(plan, problem, schedule)
