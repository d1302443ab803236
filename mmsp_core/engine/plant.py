"""The problem as arrays, and the mirror that turns backward scheduling into forward scheduling.

The engine knows no table of the workbook. solvers/translation turns a problem into five things:

- Lags: the least and the most time from one step's end to another's start, or the most to its end.
- Calendars: the breaks in which a unit does not work.
- Each unit's sequence, with its changeovers, cleanings and loads, and the batches that stay in the unit.
- Resources, of which a step holds some amount before, while and after it runs.
- Cost terms.

These words are used throughout the engine and the solvers:

- A step is one operation of one batch. Its options are the units that may run it, each with a duration.
- A level is a place in the routes (all first steps, all second steps, and so on). In a flow shop it is a
  stage. Steps are numbered level by level, and units stage by stage.
- A step list is an array of steps in which each comes after those that it waits for. The literature calls it
  an activity list. Placing its steps one by one gives a schedule.
- A slot has one step's unit, start and end, so a schedule is an array of slots.
- The gap before a step is the working time that its unit needs for setup, changeover and cleaning.
- The excess of a schedule says how badly it breaks the rules, in milliseconds. A step that ends 2 h after its
  limit adds 2 h, and a forbidden changeover adds one mean duration. A valid schedule has none.
- The old plan is the schedule that an update starts from and tries to stay close to.

Times are whole milliseconds after the plan start. Fields named `first_x` and `end_x` are the two ends of a
slice. Index -1 means "no step": arrays by step end in a spare row, so it can be read without a test.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mmsp_core.engine.jit import IsA

Array = np.ndarray[Any, Any]
FAR = 2**58  # later than any moment; sums of a few still fit an int64
FORBIDDEN = -1
ANY = -1  # as a unit: the one that suits when the step is placed

STEP = np.dtype(
    [
        ("batch", "u4"),
        ("level", "u4"),
        ("before", "i4"),  # the previous active step of the same batch, or -1
        ("after", "i4"),  # the next one, or -1
        ("setup_class", "u4"),  # its row and column in the changeover matrices
        ("offset", "i4"),  # its option on a unit is options[offset + unit]
        ("first_unit", "u2"),  # it has an option on each unit from this one...
        ("end_unit", "u2"),  # ...up to, but not including, this
        # False for a step that is fixed before anything else may start on its unit, and so is left out.
        ("active", "?"),
        ("pinned", "?"),  # it must start at its release
        ("old_unit", "i2"),  # its unit in the old plan, or -1
        ("old_next", "i4"),  # the step that followed it on that unit, or -1
        ("release", "i8"),  # earliest start
        ("limit", "i8"),  # latest end
        # A search minimises the sum of weight * max(0, end - due) + slope * start, and the joint terms.
        ("due", "i8"),
        ("weight", "f8"),
        ("slope", "f8"),
        ("old_start", "i8"),  # its start in the old plan
        ("last_start", "i8"),  # latest start, from a longest wait after a fixed step
        ("first_end", "i8"),  # earliest end, from a longest wait before a fixed step
        ("first_in", "u4"),  # its lags from the steps that it waits for...
        ("end_in", "u4"),
        ("first_out", "u4"),  # ...and to those that wait for it
        ("end_out", "u4"),
        ("term", "i4"),  # its first row in `Plant.terms`, or -1
        ("behind", "i4"),  # the step before it, where the batch has no storage between the two; else -1
        ("ahead", "i4"),  # likewise the step after it
        ("load", "i4"),  # neighbours in a step list share a load if this is equal; -1 if it never shares one
        ("stays", "?"),  # the batch has no storage, and blocks this unit until `ahead` starts
        ("claims", "?"),  # the mirror image of `stays`: it blocks its unit from the end of `behind`
    ],
    align=True,
)
LAG = np.dtype(
    [
        ("step", "i4"),  # the step at the other end of the lag
        ("to_end", "?"),  # `most` counts to the later step's end, not to its start
        ("from_start", "?"),  # the mirror image of `to_end`: `most` counts from the earlier step's start
        ("empties", "?"),  # the earlier step is in a tank, which it blocks until the later one ends
        # The mirror image of `empties`: the later step's unit is blocked from the earlier one's start.
        ("fills", "?"),
        ("is_buffered", "?"),  # the batch holds a resource between the two
        ("least", "i8"),  # below 0 where a part is sent ahead, and then only a guide
        ("most", "i8"),  # FAR where there is no longest wait
        ("rest", "i8"),  # the least time between the two for each part of the batch
    ],
    align=True,
)
TERM = np.dtype(
    [
        ("step", "i4"),
        ("next", "i4"),  # the step's next term, or -1
        ("order", "i4"),
        ("sibling", "i4"),  # the next term of the same order; following these leads round in a ring
        ("due", "i8"),
        ("weight", "f8"),
        ("slope", "f8"),
    ],
    align=True,
)
"""A joint term is the cost of an order that several batches serve, or that shares a batch with others.

The order pays once: `weight` for the last end among the steps in its ring, and `slope` for the first start.
"""
OPTION = np.dtype(
    [
        ("duration", "i8"),  # 0: the step may not run on this unit
        ("setup", "i8"),  # the step's own setup, which comes on top of the unit's
        ("teardown", "i8"),  # the mirror image of `setup`: time that the unit needs after the step
        ("opening", "i8"),  # earliest start as the unit's first batch; FAR where that is forbidden
        ("closing", "i8"),  # latest end as its last batch; -FAR where that is forbidden
        ("first_changeover", "i8"),  # the changeover before it, as the unit's first batch
        ("first_hold", "u4"),  # its rows in `Plant.holds`
        ("end_hold", "u4"),
        ("step", "u4"),
        ("unit", "u2"),
    ],
    align=True,
)
EQUIPMENT = np.dtype(
    [
        ("release", "i8"),  # earliest start on this unit, after the fixed steps that it waits for
        ("first_end", "i8"),  # earliest end, for the same reason
        ("waits_since", "i8"),  # since when its batch has been waiting after a fixed step, or FAR
        ("held_until", "i8"),  # until when fixed steps that empty its tank keep the unit blocked
        ("first_part", "i8"),  # its working time for the quantity that it sends ahead, or 0
        ("last_part", "i8"),  # the same for the quantity that is sent ahead to it
        ("fill", "f8"),  # the fraction of a load that it takes
        ("load_class", "i4"),  # the steps of a load have the same; -1 on a unit without loads
        ("series", "i4"),  # a step needs no setup of its own after one of the same series; -1 for none
        ("first_from", "i8"),  # as the unit's first batch: when its preparation may begin, or -FAR
        ("first_setup", "i8"),  # as the unit's first batch: its setup
        ("first_needs", "i8"),  # as the unit's first batch: its entry as in `Plant.needs`
        ("most_cleanings", "i8"),  # the most that may interrupt it; this sizes the resource profiles
        ("old_prepare", "i8"),  # when its preparation began in the old plan
        ("old_gap", "i8"),  # the working time of that preparation, or -1 if it is not known
        ("old_until", "i8"),  # the old preparation is kept if it ends by then, even if that delays the step
    ],
    align=True,
)
"""What the rules of equipment add to an option."""
HOLD = np.dtype(
    [
        ("resource", "u4"),
        ("in_pauses", "?"),  # it is held through the breaks in which the step pauses
        ("amount", "i8"),  # held while the step runs; all amounts are in thousandths
        ("lasts", "i8"),  # the working time for which `amount` is held, or FAR for the whole step
        ("preparing", "i8"),  # held during the step's setup and changeover, and during cleanings
        ("need", "i8"),  # the resource's bit in `Plant.needs`, or 0
        ("before", "i8"),  # held while the batch waits for this step
        ("after", "i8"),  # held while the batch waits for its next step
    ],
    align=True,
)
"""How much of one resource an option holds in each phase of its step."""
UNIT = np.dtype(
    [
        ("setup", "i8"),
        ("opens", "i8"),  # steps that are not pinned run between these two moments
        ("closes", "i8"),
        ("clean_after", "i8"),  # the most that it runs between two cleanings, or 0
        ("clean_time", "i8"),
        ("run", "i8"),  # how much it has run since the last cleaning, before its first batch
        ("table", "u4"),  # its matrix in `Plant.changeover`
        ("first_break", "i4"),
        ("end_break", "i4"),
        ("can_pause", "?"),
        ("has_setups", "?"),  # some step has one of its own here
        ("counts_batches", "?"),  # `clean_after` and `run` count batches instead of working time
    ],
    align=True,
)
ORDER_BATCH = np.dtype(
    [
        ("order", "i8"),
        ("first", "i8"),  # the batch's first and last step
        ("last", "i8"),
        ("due", "i8"),  # by when the last step should end, or FAR
        ("weight", "f8"),
        ("rest", "i8"),  # the order ends so long after that step, as when the product has to rest
        ("arrival", "i8"),  # the order does not end before this moment, as when it awaits a delivery
        ("counts", "?"),  # the order counts in the plan's figures
    ],
    align=True,
)
"""An order batch is one batch that serves one order. In a plain book there is one for each order.

An order that is made in three batches has three such rows, and so has a batch that serves three orders.
"""
SLOT = np.dtype([(name, "i8") for name in ("unit", "start", "end", "prepare", "gap")])
"""A schedule is an array of slots, by step.

With equipment, `prepare` is when the step's preparation begins, and `gap` its working time. Else both are 0.
"""


class Plant(NamedTuple):
    """A whole problem. The comments give each array's record type and shape."""

    steps: Array  # STEP[steps + 1]
    options: Array  # OPTION[options]
    units: Array  # UNIT[units]
    grid: Array  # [levels, batches]: the batch's step on each level, or -1
    levels: Array  # in the order that time passes through them
    first_unit: Array  # [levels + 1] in a flow shop, whose levels have units of their own; else empty
    changeover: Array  # [tables, setup classes, setup classes]: the time from one to the other, or FORBIDDEN
    breaks: Array  # [breaks, 2]: start and end, sorted within each unit's slice
    lags: Array  # LAG[2 * lags]: first all by their later step, then all again by their earlier one
    terms: Array  # TERM
    holds: Array  # HOLD
    available: Array  # [spans, 3]: from, to, and how much of a resource the fixed steps leave free
    first_span: Array  # [resources + 1]: each one's rows in `available`, which reach from -FAR to FAR
    pins: Array  # the pinned steps, in time order
    plant_clock: Array  # the table for calendar.plant_time; empty without shifts
    tick: int  # all of the book's times are multiples of it
    equipment: Array  # EQUIPMENT[options]; empty in a book without equipment
    pipes: Array  # [units, units]: the transfer time, or FORBIDDEN; empty without connections
    needs: Array  # shaped like `changeover`: a bit for each resource that it holds; may be empty


class EquippedPlant(Plant):
    """A plant that uses any rule of equipment. Kernels are compiled with those rules only for this type."""

    __slots__ = ()


has_equipment = IsA(EquippedPlant)


class Goal(NamedTuple):
    """The prices that a local search pays, besides the cost terms in `Plant.steps` and `Plant.terms`."""

    changeover: float = 0.0  # per millisecond of changeover
    moved: float = 0.0  # per step that has left its old unit, and per step that has left its old start
    makespan: bool = False  # the best schedule is the one that ends first, whatever it costs
    penalty: float = 1.0  # per millisecond of excess
    mean_duration: int = 1  # of a step: the scale of moves, and the excess of a forbidden changeover
    free_slide: int = 0  # if above 0, a step may slide by about so much without counting as moved
    near_until: int = 0  # with a `free_slide`, a step whose old start is after this moment is cheaper to move
    far_price: float = 0.0  # the fraction of `moved` that such a step pays
    work: float = 0.0  # per millisecond of processing, which spares the units where nothing else does
    load: float = 0.0  # per millisecond for which a load runs, however full it is


def _exchanged(rows: Array, pairs: dict[str, str], moments: dict[str, str]) -> Array:
    """Copy the records, with each pair of fields swapped. Those in `moments` also change their sign."""
    found = rows.copy()
    for one, other in pairs.items():
        found[one], found[other] = rows[other], rows[one]
    for one, other in moments.items():
        found[one], found[other] = -rows[other], -rows[one]
    return found


def mirror(plant: Plant) -> Plant:
    """Return the same plant with time running backward, so that moment t becomes -t.

    A step that must end by 20 h becomes one that is released at -20 h. Starting it as early as possible in
    the mirrored plant then means ending it as late as possible in the real one.

    The mirror image of equipment is not exact: a unit is cleaned after a run and not before one, for example.
    Mirrored schedules of such a plant are drafts, and count only once they have been timed forward.
    """
    links = {"before": "after", "first_in": "first_out", "end_in": "end_out", "behind": "ahead"}
    steps = _exchanged(
        plant.steps, {**links, "stays": "claims"}, {"release": "limit", "last_start": "first_end"}
    )
    options = _exchanged(plant.options, {"setup": "teardown"}, {"opening": "closing"})
    options["first_changeover"] = 0
    units = _exchanged(plant.units, {"first_break": "end_break"}, {"opens": "closes"})
    for name in ("first_break", "end_break"):
        units[name] = len(plant.breaks) - units[name]
    spans = [plant.available[first:end][::-1, [1, 0, 2]] for first, end in pairwise(plant.first_span)]
    equipment = _exchanged(plant.equipment, {"first_part": "last_part"}, {})
    for name in ("release", "first_end", "held_until", "first_from", "old_until"):
        equipment[name] = -FAR
    equipment["waits_since"], equipment["old_gap"], units["run"] = FAR, -1, 0
    return plant._replace(
        equipment=equipment,
        holds=_exchanged(plant.holds, {"before": "after"}, {}),
        pipes=plant.pipes.T.copy(),
        needs=plant.needs.transpose(0, 2, 1).copy(),
        steps=steps,
        options=options,
        units=units,
        levels=plant.levels[::-1].copy(),
        lags=_exchanged(plant.lags, {"to_end": "from_start", "empties": "fills"}, {}),
        changeover=plant.changeover.transpose(0, 2, 1).copy(),
        breaks=-plant.breaks[::-1, ::-1].copy(),
        available=np.ascontiguousarray(np.concatenate([plant.available[:0], *spans]) * [-1, -1, 1]),
        pins=plant.pins[::-1].copy(),
        plant_clock=plant.plant_clock[-1:] - plant.plant_clock[::-1],
    )


def mirror_slots(slots: Array) -> Array:
    """Return the schedule in mirrored time. Mirroring twice gives the original."""
    mirrored = slots.copy()
    mirrored["start"][:-1], mirrored["end"][:-1] = -slots["end"][:-1], -slots["start"][:-1]
    return mirrored


def differs(slots: Array, others: Array) -> Array:
    """Say for each step whether its unit, start or end differs between two schedules."""
    return (
        (slots["unit"] != others["unit"])
        | (slots["start"] != others["start"])
        | (slots["end"] != others["end"])
    )


def time_order(slots: Array) -> Array:
    """Return all steps in the order of their starts."""
    return np.argsort(slots["start"][:-1], kind="stable")


def is_flow_shop(plant: Plant) -> bool:
    return len(plant.first_unit) > 0


def by_level(plant: Plant) -> Iterator[Array]:
    """Yield the steps of each level, in the order that time passes through the levels."""
    return (row[row >= 0] for row in plant.grid[plant.levels])


def batch_by_batch(plant: Plant, batches: Array) -> Array:
    """Return a step list that takes these batches one after the other, each along its route."""
    step_list = plant.grid[np.ix_(plant.levels, batches)].T.ravel()
    return step_list[step_list >= 0].astype(np.int64)


def due_and_weight(plant: Plant) -> tuple[Array, Array]:
    """Return each step's due moment and weight, for heuristics that know nothing of joint terms.

    An order of weight 6 that is made in three batches gives each batch's last step a weight of 2.
    """
    steps, terms = plant.steps, plant.terms[plant.terms["weight"] > 0]
    due, weight = np.where(steps["weight"] > 0, steps["due"], FAR), steps["weight"].copy()
    np.minimum.at(due, terms["step"], terms["due"])
    np.add.at(weight, terms["step"], terms["weight"] / np.bincount(terms["order"])[terms["order"]])
    return due, weight


def typical_weight(plant: Plant) -> float:
    """Return the mean cost of a millisecond, over the steps and terms that pay for time."""
    weights = np.concatenate([abs(rows["weight"] + rows["slope"]) for rows in (plant.steps, plant.terms)])
    return float(weights[weights > 0].mean()) if weights.any() else 1.0


def longest(plant: Plant) -> Array:
    """Return each step's duration on its slowest unit."""
    found = np.zeros(len(plant.steps), np.int64)
    np.maximum.at(found, plant.options["step"], plant.options["duration"])
    return found


def shortest(plant: Plant) -> Array:
    """Return each step's duration on its fastest unit, or 0 for a step that no unit may run."""
    found, usable = longest(plant), plant.options[plant.options["duration"] > 0]
    np.minimum.at(found, usable["step"], usable["duration"])
    return found
