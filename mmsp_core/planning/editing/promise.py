"""When can we promise it: the earliest end for one more order that moves nothing in the plan."""

from dataclasses import dataclass, replace

from mmsp_core.model.materials.choices import CAUTIOUS, BatchingStyle, Choices
from mmsp_core.model.materials.netting import netted
from mmsp_core.model.materials.shortages import unplanned
from mmsp_core.model.measures.figures import outcomes
from mmsp_core.model.notices import InputError
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.result import Result
from mmsp_core.model.rules.links import awaited_by
from mmsp_core.model.rules.loads import load_of, loads_on, why_not_together, work_of
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.planning.editing.amend import unused_name, with_due, with_orders
from mmsp_core.planning.editing.edit import edited
from mmsp_core.planning.history import pinned

# For the new order's batches, and its components'. The first that ends soonest is taken.
_CHOICES = (Choices(), Choices(BatchingStyle(vessels=-1)), Choices(CAUTIOUS, uses_leftovers=False))
_LOADS_TRIED = 3  # for each new step


@dataclass(frozen=True)
class Promise:
    order: str
    steps: tuple[Step, ...]  # that are new: its own, and those of its components. None if stock serves it.
    end: int
    plan: Result  # the plan with the order in it, due when it ends

    def due_at(self, due: int) -> Result:
        return replace(self.plan, problem=with_due(self.plan.problem, self.order, due))


def promise(
    plan: Result, product: str, quantity: float | None = None, *, name: str = "", release: int = 0
) -> Promise:
    if plan.schedule is None or plan.violations:
        raise InputError("A promise needs a valid plan to fit into. Optimise first.")
    name = " ".join(name.split()) or unused_name(plan.problem, "New")
    problem = with_orders(plan.problem, [Order(name, product, release=release, quantity=quantity)])
    held = pinned(problem, plan.schedule.steps)
    options = [netted(held, own, plan.schedule) for own in _CHOICES[: None if held.chooses_batches else 1]]
    if all(name in option.allotment.lacking for option in options):
        reason = next(reason for order, reason in unplanned(options[0]) if order == name)
        raise InputError(f"{product} cannot be promised with the material that the plan leaves. {reason}")
    found = [fitted for option in options if (fitted := _fitted(plan, option, name))]
    if not found:
        raise InputError(
            f"No place was found for {product} that leaves every other batch where it is."
            " Add it as a rush order on the Today page, which may move others."
        )
    return min(found, key=lambda fitted: fitted.end)


def _fitted(plan: Result, held: Problem, name: str) -> Promise | None:
    """`held` has the new order with its batches, and every step of the plan fixed."""
    from mmsp_core.solvers.timing.repair import repair

    assert plan.schedule is not None
    is_whole = held.allotment.lacking.keys() <= plan.problem.allotment.lacking.keys()
    found = repair(held, plan.schedule) if is_whole else None
    found = found and _in_planned_loads(plan.schedule, held, found)
    if found is None or any(found.step.get(step.key, step) != step for step in plan.schedule.steps):
        return None
    new = (step for step in found.steps if step.key not in plan.schedule.step)
    steps = tuple(sorted(new, key=lambda step: (step.order == name, step.order, step.batch, step.start)))
    spans = ((step, found.step.get(step.key, step).prepare) for step in plan.schedule.steps)
    kept = (step if step.prepare == span else step._replace(prepare=span) for step, span in spans)
    problem, schedule = replace(held, fixed=plan.problem.fixed), Schedule((*kept, *steps))
    ended = [outcome.end for outcome in outcomes(problem, schedule) if outcome.order.name == name]
    end = max([problem.past.now, problem.order[name].release, *ended])
    promised = edited(plan, with_due(problem, name, end), schedule)
    return None if verify(promised.problem, schedule) else Promise(name, steps, end, promised)


def _in_planned_loads(planned: Schedule, held: Problem, found: Schedule) -> Schedule:
    """Each new step joins the first planned load that has room for it, if that ends sooner than its own."""
    from mmsp_core.solvers.timing.repair import repair

    for key in sorted(found.step.keys() - planned.step.keys(), key=lambda key: found.step[key].start):
        step, order = found.step[key], held.order[key[0]]
        arrival = max(
            [held.past.now, held.release(key), *(found.step[k].end for k, _ in awaited_by(held, step))]
        )
        units = (held.unit[name] for name in held.ways(order, key[1], key[2]) if held.unit[name].max_load)
        joined = (
            (load[0].end, there)
            for unit in units
            for load in loads_on(unit, planned.by_unit.get(unit.name, ()))
            for there in [
                step._replace(stage=unit.stage, unit=unit.name, start=load[0].start, end=load[0].end)
            ]
            if arrival <= there.start and there.end < step.end and load[0].key not in held.past.steps
            if work_of(held, (there,)) <= work_of(held, load)
            if not why_not_together(held, load_of(held, found, there), unit)
        )
        for _, there in sorted(joined)[:_LOADS_TRIED]:
            if better := repair(trial := pinned(held, [there]), Schedule((*planned.steps, there))):
                held, found = trial, better
                break
    return found
