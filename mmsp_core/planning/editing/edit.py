"""Fixing batches where they are, and letting them go."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.result import Result
from mmsp_core.model.rules.loads import load_of
from mmsp_core.model.schedule import Key, Schedule, Step


def fix(plan: Result, *keys: Key, time: bool = True) -> Result:
    """Holds each batch, with its load, to its unit and, unless `time` is false, to its start."""
    steps = with_their_loads(plan, keys)
    rows = {step.key: plan.problem.fixing(step, step.start if time else None) for step in steps}
    return _with_rows(plan, rows)


def unfix(plan: Result, *keys: Key) -> Result:
    return _with_rows(plan, {step.key: None for step in with_their_loads(plan, keys)})


def edited(plan: Result, problem: Problem, schedule: Schedule) -> Result:
    """The plan with another problem and schedule. The search's bound and history no longer apply to it."""
    return Result(
        problem=problem,
        options=plan.options,
        status="feasible",
        schedule=schedule,
        origin="edited",
        experiment=plan.experiment,
    )


def has_started(problem: Problem, step: Step, now: int | None = None) -> bool:
    now = problem.now if now is None else now
    return step.key in problem.past.steps or (now is not None and step.start < now)


def still_to_come(plan: Result, steps: Iterable[Step]) -> list[Key]:
    return [step.key for step in steps if not has_started(plan.problem, step)]


def editable(plan: Result, key: Key) -> Step:
    problem = plan.problem
    if plan.schedule is None or key not in plan.schedule.step:
        raise InputError(f"The plan has no batch of {key[0]} in {problem.step_name(*key[:2])}.")
    step = plan.schedule.step[key]
    if has_started(problem, step):
        when = problem.clock.moment_text(problem.past.now)
        raise InputError(
            f"{step.order} had started in {problem.name_of(step)} by {when}, so it stays."
            " If it has not, report its progress."
        )
    return step


def with_their_loads(plan: Result, keys: Iterable[Key]) -> list[Step]:
    """These steps, which must be editable, and those that share their loads."""
    steps = [editable(plan, key) for key in keys]
    loads = (load_of(plan.problem, plan.schedule, step) for step in steps if plan.schedule)
    return list({step.key: step for load in loads for step in load}.values())


def with_fixed(problem: Problem, rows: Mapping[Key, Fixed | None]) -> Problem:
    """The problem with these steps fixed as given. None in place of a row unfixes the step."""
    changed = {key: row for key, row in rows.items() if row or key in problem.fixed_step}
    if not changed:
        return problem
    orders = {key[0] for key in changed}
    others = [row for row in problem.fixed if row.order not in orders]
    own = {key: row for key, row in problem.fixed_step.items() if key[0] in orders} | changed
    return replace(problem, fixed=(*others, *(row for row in own.values() if row)))


def _with_rows(plan: Result, rows: Mapping[Key, Fixed | None]) -> Result:
    """A fixed start is excused from some rules, so a batch that is let go may have to move."""
    assert plan.schedule is not None
    result = edited(plan, with_fixed(plan.problem, rows), plan.schedule)
    if not result.violations:
        return result

    from mmsp_core.solvers.timing.repair import repair

    if schedule := repair(result.problem, plan.schedule):
        return edited(plan, result.problem, schedule)
    raise InputError(f"That leaves no valid plan. {result.violations[0].message}")
