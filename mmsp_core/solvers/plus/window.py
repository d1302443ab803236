"""A window of time cut out of a long schedule, as a small plant. A move there costs the same in any book.

On each unit the batches just before and after the window come along as its rim, and keep their places. What
follows the window is reduced to two things: a wall, past which a delay costs the penalty, and a pull, which
rewards making room for the orders that are waiting there.
"""

from dataclasses import replace

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant
from mmsp_core.solvers.plus.annealer import Agent
from mmsp_core.solvers.plus.phases import Phase

_FADE = 0.9  # what is left of the pull behind each order that starts without waiting
_FAR_TOO_LATE = 1000  # mean durations, so that no pull outweighs the penalty for going behind the rim


class Window:
    """The steps `whole.line[part]` as a phase and an agent. That line must hold only active steps."""

    def __init__(self, phase: Phase, whole: Agent, part: slice) -> None:
        plant, slots = phase.plant, whole.slots
        earlier, inside, later = whole.line[: part.start], whole.line[part], whole.line[part.stop :]
        before, after = _last_on_units(plant, slots, earlier), _last_on_units(plant, slots, later[::-1])
        members = np.concatenate((before, inside, after))
        self._part, self._steps = part, np.append(np.sort(members), -1)
        local = np.full(len(plant.steps), -1)
        local[self._steps[:-1]] = np.arange(len(members))
        self._inside, before, after = local[inside], local[before], local[after]
        self.agent = Agent(local[members], slots[self._steps])
        self.pull = _waiting_weight(plant.steps[later], slots[later])

        small, own = _part_of(plant, self._steps, local), self.agent.slots
        steps = small.steps
        _cut_routes(steps, local, slots)
        steps["release"][before], steps["limit"][before] = own["start"][before], own["end"][before]
        steps["limit"][after] = own["end"][after]
        _hold_rim(small, own, before, "opening", FAR, -FAR)
        _hold_rim(
            small, own, after, "closing", slots["start"][inside[0]] - _FAR_TOO_LATE * phase.goal.stride, FAR
        )
        steps["slope"][after] += self.pull / max(1, len(after))
        self.phase = replace(phase, plant=small._replace(pins=plant.pins[:0]))

    def paste(self, whole: Agent) -> None:
        """Put what the agent has learnt into the long schedule, which then needs timing."""
        own = self.agent.slots
        inside = self._inside[np.argsort(own["start"][self._inside], kind="stable")]
        whole.line[self._part], whole.slots[self._steps[inside]] = self._steps[inside], own[inside]


def _part_of(plant: Plant, chosen: Array, local: Array) -> Plant:
    """The plant with these steps alone, the spare row last. `local` has each step's new number, or -1."""
    steps = plant.steps[chosen]
    own = steps[:-1]
    orders, own["order"] = np.unique(own["order"], return_inverse=True)
    end = own["end_unit"].astype(np.int64)
    counts = end - own["first_unit"]
    offset = np.cumsum(counts) - end
    kept = np.arange(counts.sum()) + np.repeat(own["offset"] - offset, counts)
    options, own["offset"] = plant.options[kept], offset
    options["step"] = local[options["step"]]
    grid = np.ascontiguousarray(local[plant.grid[:, orders]])
    return plant._replace(steps=steps, options=options, demand=plant.demand[kept], grid=grid)


def _last_on_units(plant: Plant, slots: Array, line: Array) -> Array:
    """Each unit's last step in `line`, by start."""
    last = np.full(len(plant.units), -1)
    last[slots["unit"][line]] = line
    last = last[last >= 0]
    return last[np.argsort(slots["start"][last], kind="stable")]


def _waiting_weight(steps: Array, slots: Array) -> float:
    """Roughly what it would gain if all these steps could start a millisecond sooner."""
    unhindered = np.cumsum((steps["before"] < 0) & (slots["start"] == steps["release"]))
    gain = steps["weight"] * (slots["end"] > steps["due"]) + steps["slope"].clip(0)
    return float(gain @ _FADE**unhindered)


def _cut_routes(steps: Array, local: Array, slots: Array) -> None:
    """An order's steps that stay outside become a release and a limit."""
    before, after = steps["before"].copy(), steps["after"].copy()
    steps["before"], steps["after"] = local[before], local[after]
    waits, awaited = (before >= 0) & (local[before] < 0), (after >= 0) & (local[after] < 0)
    steps["release"][waits] = np.maximum(steps["release"], slots["end"][before])[waits]
    steps["limit"][awaited] = np.minimum(steps["limit"], slots["start"][after])[awaited]


def _hold_rim(plant: Plant, slots: Array, rim: Array, edge: str, for_others: int, for_rim: int) -> None:
    """Bind these steps to their units, and set the opening or closing there so that it suits only them."""
    options, unit = plant.options, slots["unit"][rim]
    own = plant.steps["offset"][rim] + unit
    has_rim, bound_to = np.zeros(len(plant.units), bool), np.full(len(plant.steps), -1)
    has_rim[unit], bound_to[rim] = True, unit
    options[edge][has_rim[options["unit"]]] = for_others
    options[edge][own] = for_rim
    bound_to = bound_to[options["step"]]
    options["duration"][(bound_to >= 0) & (bound_to != options["unit"])] = 0
