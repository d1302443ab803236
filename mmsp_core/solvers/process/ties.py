"""From a problem's waits, batches, feeds and crews to the engine's Process."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.engine.resources import profile_of
from mmsp_core.engine.runs.process import ARC, TIE, Process
from mmsp_core.model.capacity import capacities
from mmsp_core.model.links import links
from mmsp_core.model.problem import Problem
from mmsp_core.solvers.fixed import first_free_moment
from mmsp_core.solvers.resolution import time_resolution
from mmsp_core.solvers.steps import Steps


def process_of(problem: Problem, steps: Steps, plant: Plant, fixed: Array, horizon: int) -> Process:
    """`fixed` has the slots of the fixed starts. Capacities are known up to the `horizon`."""
    active, is_open = plant.steps["active"], plant.steps["active"] & ~plant.steps["pinned"]
    sources, targets, least, most, stays = _arcs(problem, steps, plant, fixed).T
    ties, arcs = np.zeros(len(plant.steps), TIE), np.zeros(2 * len(sources), ARC)
    for side, own, other, offset in (("in", targets, sources, 0), ("out", sources, targets, len(sources))):
        rank, rows = np.argsort(own, kind="stable"), arcs[offset : offset + len(own)]
        rows["step"], rows["least"], rows["most"] = other[rank], least[rank], most[rank]
        borders = offset + np.searchsorted(own[rank], np.arange(len(ties) + 1))
        ties[f"first_{side}"], ties[f"end_{side}"] = borders[:-1], borders[1:]
    ties["behind"] = ties["ahead"] = -1
    held = (stays == 1) & active[sources]
    ties["ahead"][sources[held]], ties["behind"][targets[held]] = targets[held], sources[held]

    is_tight = ((most < FAR) | (stays == 1)) & active[sources] & active[targets]
    continues = np.zeros(len(ties), bool)
    continues[targets[is_tight & (steps.order[sources] == steps.order[targets])]] = True
    line = np.argsort(steps.order, kind="stable")
    run = np.cumsum(~continues[line]) - 1
    is_wanted = (np.bincount(run, is_open[line]) > 0)[run]
    members, run = line[is_wanted], np.unique(run[is_wanted], return_inverse=True)[1]
    ties["run"] = -1
    ties["run"][members] = run

    owner = np.cumsum([batch == 1 for _, batch in steps.batches]) - 1
    ties["owner"][:-1] = owner[steps.order]
    ties["family"] = _joined(len(problem.orders), ties["owner"][sources], ties["owner"][targets])[
        ties["owner"]
    ]
    ties["group"] = _joined(len(ties), sources[is_tight], targets[is_tight])
    resources = [resource for resource in problem.resources if resource.enforced]
    begin, end = max(0, problem.now or 0), horizon if horizon < FAR else 0
    limits = [
        [(-FAR, r.peak), *capacities(problem, r, begin, end), (max(begin, end), r.peak)] for r in resources
    ]
    return Process(
        ties=ties,
        arcs=arcs,
        members=members,
        borders=np.searchsorted(run, np.arange(run.max(initial=-1) + 2)),
        hours=np.array([(first_free_moment(problem, unit), FAR) for unit in steps.units]),
        limits=profile_of(limits),
        freed=np.array([not resource.held_in_pauses for resource in resources], bool),
        tick=time_resolution(problem),
    )


def _arcs(problem: Problem, steps: Steps, plant: Plant, fixed: Array) -> Array:
    """A row for each: source, target, least and most wait, and whether the batch stays in its unit.

    A split feeder's longest wait counts from the batch that ends last. It is held against one that is chosen
    beforehand, which is never too lax, and loses nothing while the batches are alike.
    """
    is_open = plant.steps["active"] & ~plant.steps["pinned"]
    rows = []
    for link in links(problem):
        sources, (least, most, storage) = [steps.index(*key) for key in link.sources], link.wait
        last = max(sources, key=lambda step: (is_open[step], fixed["end"][step], step))
        for target in (steps.index(*key) for key in link.targets):
            rows += [
                (s, target, least, FAR if most is None or s != last else most, not storage) for s in sources
            ]
    return np.array(rows, np.int64).reshape(-1, 5)


def _joined(count: int, ones: Array, others: Array) -> Array:
    """For each of so many items, one that stands for all that the pairs connect it with."""
    parent = list(range(count))

    def root(item: int) -> int:
        while parent[item] != item:
            parent[item] = item = parent[parent[item]]
        return item

    for one, other in zip(ones.tolist(), others.tolist(), strict=True):
        parent[root(other)] = root(one)
    return np.array([root(item) for item in range(count)])
