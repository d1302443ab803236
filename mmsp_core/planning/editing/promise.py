"""When can we promise it: the earliest end for one more order that moves nothing in the plan."""

from dataclasses import dataclass, replace

from mmsp_core.model.notices import InputError
from mmsp_core.model.records import Order
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verify import verify
from mmsp_core.planning.editing.amend import unused_name, with_due, with_orders
from mmsp_core.planning.editing.edit import edited
from mmsp_core.planning.history import pinned


@dataclass(frozen=True)
class Promise:
    order: str
    steps: tuple[Step, ...]
    plan: Result  # the plan with the order in it, due when it ends

    @property
    def end(self) -> int:
        return max(step.end for step in self.steps)

    def due_at(self, due: int) -> Result:
        return replace(self.plan, problem=with_due(self.plan.problem, self.order, due))


def promise(
    plan: Result, product: str, quantity: float | None = None, *, name: str = "", release: int = 0
) -> Promise:
    from mmsp_core.solvers.repair import repair

    if plan.schedule is None or plan.violations:
        raise InputError("A promise needs a valid plan to fit into. Optimise first.")
    name = name.strip() or unused_name(plan.problem, "New")
    problem = with_orders(plan.problem, [Order(name, product, release=release, quantity=quantity)])
    found = repair(pinned(problem, plan.schedule.steps), plan.schedule)
    steps = tuple(found.by_order[name]) if found else ()
    steps = tuple(sorted(steps, key=lambda step: step.batch))
    schedule = Schedule((*plan.schedule.steps, *steps))
    if verify(problem, schedule):
        raise InputError(
            f"No place was found for {product} that leaves every other batch where it is."
            " Add it as a rush order on the Today page, which may move others."
        )
    order = replace(problem.order[name], due=max(step.end for step in steps))
    return Promise(
        name, steps, edited(plan, replace(problem, orders=(*plan.problem.orders, order)), schedule)
    )
