"""Making room for a moved batch. The engine does all the timing; this module only says what is wanted.

A draft gives every step a unit and a start, and may break any rule. One call of `assign` settles it: each
step starts when the draft says, or as soon after as the rules allow. In the mirrored plant the same call
moves steps earlier. Several drafts are settled in several ways, and the plan that disturbs least wins.

The moved step is not pinned. It is placed ahead of all that it overlaps, so it gets its start where that is
possible, and else the first one that its own earlier steps allow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, differs, has_equipment, mirror, mirror_slots
from mmsp_core.engine.rules import GIVEN, SOONEST, blank_board
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Key, Schedule, Step
from mmsp_core.solvers.timing.placing import place
from mmsp_core.solvers.timing.repair import with_old_plan
from mmsp_core.solvers.translation.arrays import Arrays
from mmsp_core.solvers.translation.loads import loads_in, with_loads

# In typical lengths of a batch. A step costs its shift, and one of these for moving at all.
_OTHER_UNIT, _LATE = 2, 4  # further costs: of a change of unit, and of an order that becomes late
_FAR_OFF = 16  # a shift by so much counts double, so that no batch is sent weeks away to spare a few others
_BACK = 4  # how far a step that is asked to take a gap looks back for one
_BLOCKING = 4  # further time for which the moved batch blocks a unit counts so many times
_DELAY = 20  # the moved step's own delay counts so many times

_REFINED = 3  # drafts whose best attempt is improved by letting steps take gaps
_MOST_TRIES, _LEAST_TRIES = 24, 4  # steps that are asked to take one, for each of these drafts
_PLACEMENTS = 40_000  # tries times the plan's steps, so that a long book gets fewer tries


class RequestedMove(NamedTuple):
    step: Step  # where it is to be
    partner: Step | None = None  # of a swap: it goes to this unit, and from this start on
    ending_with_gap: Step | None = (
        None  # in a gap that is too short: the same step, ending where the gap does
    )
    before: Key | None = None  # it is to follow this step, even one that it overlaps
    kept: frozenset[Key] = frozenset()  # the new neighbours, which may be pushed but should keep their units


class _Attempt(NamedTuple):
    """One way to turn a draft into a valid schedule. The three masks have an entry for each step."""

    draft: Array
    first: Array  # placed ahead of the steps that they overlap
    last: Array  # placed after all others, so that they take gaps and push nothing
    bound: Array  # they keep the unit that the draft gives them
    rule: int  # GIVEN keeps each unit's sequence, and SOONEST allows gaps and other units
    tied: bool  # steps that a longest wait or a lack of storage ties together are placed in one go


class _Outcome(NamedTuple):
    rank: tuple[int, bool, float]  # broken rules, whether the moved step starts late, and the disturbance
    slots: Array
    attempt: _Attempt


def rippled(problem: Problem, schedule: Schedule, wish: RequestedMove) -> Iterator[Schedule]:
    """Schedules in which the move is made, the least disturbed first.

    They are not yet verified. `schedule` must be valid.
    """
    arrays = Arrays(problem)
    ripple = _Ripple(arrays, arrays.slots(schedule), wish)
    found = sorted(map(ripple.outcome, ripple.attempts()), key=lambda outcome: outcome.rank)
    promising = {id(o.attempt.draft): o for o in reversed(found) if o.attempt.rule == SOONEST}
    found += map(ripple.refined, sorted(promising.values(), key=lambda outcome: outcome.rank)[:_REFINED])
    valid = sorted((outcome for outcome in found if not outcome.rank[0]), key=lambda outcome: outcome.rank)
    for slots in {outcome.slots.tobytes(): outcome.slots for outcome in valid}.values():
        placed = arrays.schedule(slots).step
        yield Schedule(tuple(placed[key] for key in schedule.step))


class _Ripple:
    def __init__(self, arrays: Arrays, old: Array, wish: RequestedMove) -> None:
        self._arrays, self._old, self._wish = arrays, old, wish
        plant, index = arrays.plant, arrays.steps.index
        steps = plant.steps
        self._mirrored, self._board = mirror(plant), blank_board(plant)
        self._free = arrays.is_free
        self._typical = int((old["end"] - old["start"])[:-1].mean()) + 1
        self._moved = index(*wish.step.key)
        self._own = self._mask(*(step.key for step in (wish.step, wish.partner) if step))
        self._loads = loads_in(old)
        self._own |= np.isin(self._loads, self._loads[self._own])  # a load moves as one
        self._kept = self._own | self._mask(*wish.kept)
        self._lags = plant.lags[: len(plant.lags) // 2]
        self._sources = self._lags["step"]
        self._targets = np.repeat(np.arange(len(steps)), steps["end_in"] - steps["first_in"])
        # A batch without storage is to block its unit for no longer than it did.
        waited = old["start"][self._targets] - old["end"][self._sources]
        self._most = np.where(steps["stays"][self._sources], waited, self._lags["most"])
        self._blocks = steps["stays"][self._sources] & self._is_tied()[self._sources]
        self._ties = (False, True) if (self._most < FAR).any() else (False,)

    def attempts(self) -> Iterator[_Attempt]:
        nobody = self._mask()
        for draft, first in self._drafts():
            following = (self._drawn_along(draft)["start"] > draft["start"]) & ~first
            for tied in self._ties:
                yield _Attempt(draft, first, nobody, self._kept, GIVEN, tied)
                yield _Attempt(draft, first, nobody, self._kept, SOONEST, tied)
                yield _Attempt(draft, first, nobody, self._own, SOONEST, tied)
                if following.any():  # the moved batch's later steps take gaps
                    yield _Attempt(draft, first, following, self._kept, SOONEST, tied)

    def outcome(self, attempt: _Attempt) -> _Outcome:
        slots, broken = self._settled(attempt)
        delay = max(int(slots["start"][self._moved]) - self._wish.step.start, 0)
        strays = int((slots["unit"] != attempt.draft["unit"])[self._kept].sum())
        cost = self._disturbance(slots) + _DELAY * (delay + strays * self._typical)
        return _Outcome((broken, delay > 0, cost), slots, attempt)

    def refined(self, best: _Outcome) -> _Outcome:
        """A pushed step pushes others in turn. Each is asked to take a gap instead, the earliest first."""
        asked, old = self._kept | best.attempt.first, self._old
        for _ in range(np.clip(_PLACEMENTS // len(old), _LEAST_TRIES, _MOST_TRIES)):
            pushed = np.flatnonzero(~asked & differs(best.slots, best.attempt.draft))
            if not len(pushed):
                break
            step, attempt = pushed[best.slots["start"][pushed].argmin()], best.attempt
            aside = self._arrays.step_lists.group == self._arrays.step_lists.group[step]
            asked = asked | aside
            earlier = attempt.draft.copy()
            for side in ("start", "end"):
                earlier[side][aside & self._free & ~self._own] -= _BACK * self._typical
            for draft in (attempt.draft, earlier):
                trial = self.outcome(attempt._replace(draft=draft, last=attempt.last | aside))
                best = trial if trial.rank < best.rank else best
        return best

    def _drafts(self) -> Iterator[tuple[Array, Array]]:
        """Yields drafts, each with a mask of the steps to place first. Later ones also move steps earlier."""
        wish, old, nobody = self._wish, self._old, self._mask()
        asked = self._with(old, wish.step)
        yield asked, self._own
        drawn = self._drawn_along(asked)
        if (is_drawn := differs(drawn, asked) & (self._is_tied() | (drawn["start"] < asked["start"]))).any():
            yield np.where(is_drawn, drawn, asked), self._own | is_drawn
        if (is_pulled := drawn["start"] < asked["start"]).any():
            # Only the earlier steps go back. They push others back, or take gaps.
            draft = np.where(is_pulled, drawn, old)
            for first, last in ((is_pulled, nobody), (nobody, is_pulled)):
                attempt = _Attempt(draft, first, last, self._kept, SOONEST, self._ties[-1])
                yield self._with(self._settled(attempt, backward=True)[0], wish.step), self._own
        if wish.ending_with_gap or wish.partner or is_pulled.any():
            step = wish.ending_with_gap or wish.step
            asked = self._with(old, step)
            drawn = self._drawn_along(asked)
            first = self._own | (drawn["start"] > asked["start"])
            for rule in (GIVEN, SOONEST):
                attempt = _Attempt(drawn, first, nobody, self._kept, rule, rule == SOONEST and self._ties[-1])
                draft = self._settled(attempt, backward=True)[0]
                is_moved = self._loads == self._loads[self._moved]
                draft[is_moved] = asked[is_moved]
                yield draft, self._own

    def _mask(self, *keys: Key) -> Array:
        mask = np.zeros(len(self._old), bool)
        mask[[self._arrays.steps.index(*key) for key in keys]] = True
        return mask

    def _is_tied(self) -> Array:
        """By step: whether it is tied to one that the planner moved."""
        group = self._arrays.step_lists.group
        return np.isin(group, group[self._own])

    def _with(self, slots: Array, moved: Step) -> Array:
        """A copy with the moved step there, and with its partner in place."""
        slots, steps = slots.copy(), self._arrays.steps
        for step in filter(None, (moved, self._wish.partner)):
            load = self._loads == self._loads[steps.index(*step.key)]
            slots[load] = (
                steps.unit_index[step.unit],
                step.start,
                step.end,
                0,
                -has_equipment(self._arrays.plant),
            )
        return slots

    def _drawn_along(self, asked: Array) -> Array:
        """A draft in which the moved steps' predecessors and successors are shifted until their lags hold."""
        draft, sources, targets = asked.copy(), self._sources, self._targets
        placed = self._own.copy()
        while True:
            waits = draft["start"][targets] - draft["end"][sources]
            excess = waits - np.clip(waits, self._lags["least"], self._most)
            shifts = np.zeros(len(draft), np.int64)
            for anchors, others, sign in ((targets, sources, 1), (sources, targets, -1)):
                draws = (excess != 0) & placed[anchors] & ~placed[others] & self._free[others]
                shifts[others[draws]] = sign * excess[draws]
            if not shifts.any():
                return draft
            draft["start"] += shifts
            draft["end"] += shifts
            placed |= shifts != 0

    def _settled(self, attempt: _Attempt, backward: bool = False) -> tuple[Array, int]:
        """The slots, and the count of rules that they break. `backward`, steps give way by ending earlier."""
        slots = mirror_slots(attempt.draft) if backward else attempt.draft.copy()
        plant = _aimed(self._mirrored if backward else self._arrays.plant, slots, self._free, attempt.bound)
        line = self._line(attempt, slots, backward)
        plant = with_loads(plant, self._loads) if self._arrays.problem.has_loads else plant
        broken = place(self._arrays, plant, line, attempt.rule, FAR, self._board, slots, backward)
        return mirror_slots(slots) if backward else slots, broken

    def _line(self, attempt: _Attempt, draft: Array, backward: bool) -> Array:
        """The order in which steps are placed: by their ends, but by its start for one that goes first."""
        turn = np.where(attempt.first, 2 * draft["start"] + 1, 2 * draft["end"]) + FAR // 2 * attempt.last
        if self._wish.before and not backward:
            before = self._arrays.steps.index(*self._wish.before)
            turn[before] = min(turn[before], turn[self._moved] - 1)
        sources, targets = (self._targets, self._sources) if backward else (self._sources, self._targets)
        while (is_early := turn[targets] <= turn[sources]).any():
            early = targets[is_early]
            lengths = 2 * (draft["end"] - draft["start"])[early] * ~attempt.first[early]
            np.maximum.at(turn, early, turn[sources[is_early]] + lengths + 1)
        if not attempt.tied:
            return np.argsort(turn[:-1], kind="stable")
        lines = self._arrays.step_lists
        return lines.in_turn(-turn)[::-1].copy() if backward else lines.in_turn(turn)

    def _disturbance(self, slots: Array) -> float:
        old, typical, shares = self._old, self._typical, self._arrays.order_batches
        shift = np.abs(slots["start"] - old["start"]).astype(float)
        cost = (shift * (1 + shift / (_FAR_OFF * typical)).clip(max=2))[~self._own].sum()
        cost += typical * differs(slots, old).sum()
        cost += _OTHER_UNIT * typical * (slots["unit"] != old["unit"]).sum()
        waits = slots["start"][self._targets[self._blocks]] - slots["end"][self._sources[self._blocks]]
        cost += _BLOCKING * (waits - self._most[self._blocks]).clip(0).sum()
        ended, ends, due = old["end"][shares["last"]], slots["end"][shares["last"]], shares["due"]
        cost += 2 * (ends - np.maximum(ended, due)).clip(0).sum()
        return float(cost + _LATE * typical * ((ended <= due) & (due < ends)).sum())


def _aimed(plant: Plant, draft: Array, free: Array, bound: Array) -> Plant:
    """The plant in which no `free` step starts before the draft says, and no `bound` one leaves its unit."""
    plant = with_old_plan(plant, draft)
    steps, bound = plant.steps, bound & free
    bound[bound] = plant.options["duration"][steps["offset"][bound] + draft["unit"][bound]] > 0
    steps["release"] = np.where(free, np.maximum(steps["release"], draft["start"]), steps["release"])
    steps["first_unit"][bound], steps["end_unit"][bound] = draft["unit"][bound], draft["unit"][bound] + 1
    return plant
