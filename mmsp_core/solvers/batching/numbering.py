"""Numbers a new plan's proposed orders and batches in the order in which they start."""

from mmsp_core.model.materials.made import held_sizes, proposed_name, proposed_parts
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule


def in_order_of_start(problem: Problem, schedule: Schedule) -> Schedule:
    """Renumber a stamped schedule. Batches that are held, or that serve other orders, keep their numbers."""
    kept = {size.order for size in held_sizes(problem)}
    kept |= {batch.order for batches in problem.served_by_others.values() for batch in batches}
    kept |= {source.order for pool in problem.allotment.left.values() for source in pool}.difference(
        order.name for order in problem.orders if order.proposed
    )
    groups: dict[tuple[bool, str], list[tuple[str, int]]] = {}
    for name, batch in schedule.by_batch:  # by start
        if name not in kept:
            order = problem.order[name]
            groups.setdefault((order.proposed, order.product if order.proposed else name), []).append(
                (name, batch)
            )
    new: dict[tuple[str, int], tuple[str, int]] = {}
    for (is_proposed, name), keys in groups.items():
        least = min(proposed_parts(own)[1] for own, _ in keys)
        for at, key in enumerate(keys):
            new[key] = (proposed_name(name, least + at), 1) if is_proposed else (name, at + 1)
    steps = ((step, new.get((step.order, step.batch))) for step in schedule.steps)
    return Schedule(tuple(step._replace(order=key[0], batch=key[1]) if key else step for step, key in steps))
