"""The problem as arrays, and the mirror that turns backward scheduling into forward scheduling.

The engine knows no table of the workbook. It knows five things, and solvers/arrays.py makes them from a
problem:

- lags: the least and the most time from one step's end to another's start, or the most to its end;
- calendars: the breaks in which a unit does not work;
- each unit's sequence, with its changeovers, cleanings and loads, and the batches that stay in it;
- resources, of which a step holds some amount before, while and after it runs;
- cost terms.

Steps are numbered level by level. A level is a place in the routes or, in a flow shop, a stage. Units are
numbered stage by stage. Times are milliseconds. Index -1 means "no step": arrays by step end in a spare row,
so it can be read untested.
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
        ("before", "i4"),  # the batch's previous and next active step
        ("after", "i4"),
        ("kind", "u4"),  # row and column in the changeover tables
        ("offset", "i4"),  # its option on a unit is options[offset + unit]
        ("first_unit", "u2"),  # it has an option on each unit from this one...
        ("end_unit", "u2"),  # ...up to, but not including, this
        ("active", "?"),  # False: fixed before anything else may start on its unit
        ("pinned", "?"),  # it must start at its release
        ("home_unit", "i2"),  # where an earlier plan had it, or -1
        ("home_next", "i4"),  # the step that followed it there, or -1
        ("release", "i8"),  # earliest start
        ("limit", "i8"),  # latest end
        # A search minimises the sum of weight * max(0, end - due) + slope * start, and the joint terms.
        ("due", "i8"),
        ("weight", "f8"),
        ("slope", "f8"),
        ("home_start", "i8"),
        ("last_start", "i8"),  # these two come from longest waits after and before a fixed step
        ("first_end", "i8"),
        ("first_in", "u4"),  # its lags from the steps that it waits for...
        ("end_in", "u4"),
        ("first_out", "u4"),  # ...and to those that wait for it
        ("end_out", "u4"),
        ("term", "i4"),  # its first joint term, or -1
        ("behind", "i4"),  # the step before it, where the batch has no storage between the two; else -1
        ("ahead", "i4"),  # likewise the step after it
        ("load", "i4"),  # neighbours in a line that have the same number share a load; -1: it never does
        ("stays", "?"),  # it holds its unit until `ahead` starts
        ("claims", "?"),  # it holds its unit from the end of `behind`, which is the same in mirrored time
    ],
    align=True,
)
LAG = np.dtype(
    [
        ("step", "i4"),  # the other end
        ("to_end", "?"),  # `most` counts to the later step's end, not to its start
        ("from_start", "?"),  # it counts from the earlier step's start, which is the same in mirrored time
        ("empties", "?"),  # the earlier step holds its unit until the later one ends
        ("fills", "?"),  # the later step holds its unit from the earlier one's start: the same, mirrored
        ("is_buffered", "?"),  # the batch holds a resource between the two
        ("least", "i8"),  # below 0 where a part is sent ahead, and then only a guide
        ("most", "i8"),  # FAR: there is none
        ("rest", "i8"),  # the least time between the two for each part of the batch
    ],
    align=True,
)
TERM = np.dtype(
    [
        ("step", "i4"),
        ("next", "i4"),  # the step's next term, or -1
        ("order", "i4"),
        ("sibling", "i4"),  # the order's terms form a ring
        ("due", "i8"),
        ("weight", "f8"),
        ("slope", "f8"),
    ],
    align=True,
)
"""An order that several batches serve pays once: for the last end in its ring, and for the first start."""
OPTION = np.dtype(
    [
        ("duration", "i8"),  # 0: the step may not run on this unit
        ("setup", "i8"),  # the step's own, besides the unit's
        ("teardown", "i8"),  # the same after the step, which is where mirrored time has its setup
        ("opening", "i8"),  # earliest start as the unit's first batch; FAR where that is forbidden
        ("closing", "i8"),  # latest end as its last batch; -FAR where that is forbidden
        ("first_changeover", "i8"),
        ("first_hold", "u4"),
        ("end_hold", "u4"),
        ("step", "u4"),
        ("unit", "u2"),
    ],
    align=True,
)
FITTING = np.dtype(
    [
        ("release", "i8"),  # on this unit, from the fixed steps that it waits for...
        ("first_end", "i8"),
        ("waits_since", "i8"),  # ...and since when it waits after one
        ("held_until", "i8"),  # by the fixed steps that empty it
        ("first_part", "i8"),  # its working time for the quantity that it sends ahead, or 0
        ("last_part", "i8"),  # the same for the quantity that is sent ahead to it
        ("fill", "f8"),  # the share of a load that it takes
        ("load_class", "i4"),  # the steps of a load have the same; -1 on a unit without loads
        ("series", "i4"),  # after a step with the same, it needs no setup of its own; else -1
        ("first_from", "i8"),  # as the unit's first batch: when the preparation may begin, or -FAR...
        ("first_setup", "i8"),
        ("first_needs", "i8"),  # ...and its entry as in `Plant.needs`
        ("most_cleanings", "i8"),  # within it; the profiles have room for so many
        ("home_prepare", "i8"),  # where an earlier plan had its preparation, and how long that was, or -1
        ("home_gap", "i8"),
        ("home_until", "i8"),  # it stays there if it ends by this moment, even where that delays the step
    ],
    align=True,
)
"""What the rules of equipment add to an option."""
HOLD = np.dtype(
    [
        ("resource", "u4"),
        ("in_pauses", "?"),
        ("amount", "i8"),  # while the step runs. All amounts are in thousandths
        ("lasts", "i8"),  # the working time for which it holds that, or FAR
        ("preparing", "i8"),  # in its setup and changeover, and in cleanings
        ("need", "i8"),  # the resource's bit in `Plant.needs`, or 0
        ("before", "i8"),  # while the batch waits for this step...
        ("after", "i8"),  # ...and for its next
    ],
    align=True,
)
UNIT = np.dtype(
    [
        ("setup", "i8"),
        ("opens", "i8"),  # steps that are not pinned run between these two moments
        ("closes", "i8"),
        ("clean_after", "i8"),  # the most that it runs between two cleanings, or 0
        ("clean_time", "i8"),
        ("run", "i8"),  # since the last one, before its first batch
        ("table", "u4"),
        ("first_break", "i4"),
        ("end_break", "i4"),
        ("can_pause", "?"),
        ("has_setups", "?"),  # some step has one of its own here
        ("counts_batches", "?"),  # `clean_after` and `run` do, and not working time
    ],
    align=True,
)
SHARE = np.dtype(
    [
        ("order", "i8"),
        ("first", "i8"),  # the batch's first and last step
        ("last", "i8"),
        ("due", "i8"),  # by when the last step should end, or FAR
        ("weight", "f8"),
        ("rest", "i8"),  # the order ends so long after that step...
        ("arrival", "i8"),  # ...and not before this moment
        ("counts", "?"),  # in the figures
    ],
    align=True,
)
"""One batch that serves one order."""
SLOT = np.dtype([(name, "i8") for name in ("unit", "start", "end", "prepare", "gap")])
"""A schedule is an array of slots, by step.

With equipment, `prepare` is when the step's preparation begins, and `gap` its working time. Else both are 0.
"""


class Plant(NamedTuple):
    steps: Array  # STEP[steps + 1]
    options: Array  # OPTION[options]
    units: Array  # UNIT[units]
    grid: Array  # [levels, batches]: the batch's step on each level, or -1
    levels: Array  # in the order that time passes through them
    first_unit: Array  # [levels + 1] in a flow shop, whose levels have units of their own; else empty
    changeover: Array  # [tables, kinds, kinds], FORBIDDEN or a time
    breaks: Array  # [breaks, 2], sorted within each unit's range
    lags: Array  # LAG: each stands twice, once for either end
    terms: Array  # TERM
    holds: Array  # HOLD
    supply: Array  # [spans, 3]: from, to, and how much of a resource the fixed steps leave then
    first_span: Array  # [resources + 1]; each resource's spans reach from -FAR to FAR
    pins: Array  # the pinned steps, in time order
    pace: Array  # see calendar.paced; empty without shifts
    tick: int  # all of the book's times are multiples of it
    fittings: Array  # FITTING[options]; empty in a book without equipment
    pipes: Array  # [units, units]: the time on the way, or FORBIDDEN; empty without connections
    needs: Array  # like `changeover`, a bit for each resource that it holds; empty where none does


class EquippedPlant(Plant):
    """One that uses any rule of equipment. Only for it are the kernels compiled with those rules."""

    __slots__ = ()


has_equipment = IsA(EquippedPlant)


class Goal(NamedTuple):
    """What a local search pays for, besides the terms in `Plant.steps`."""

    changeover: float = 0.0  # per millisecond of it
    moved: float = 0.0  # per step that is away from its home unit, and per step away from its home start
    makespan: bool = False  # the best schedule is the one that ends first, whatever it costs
    penalty: float = 1.0  # per millisecond past a limit
    stride: int = 1  # a typical batch's duration: the scale of moves, and a forbidden changeover's excess
    play: int = 0  # above 0: a step may slide by about so much without counting as moved...
    near: int = 0  # ...and one that was to start after this moment moves for a part of the price
    far_price: float = 0.0
    work: float = 0.0  # per millisecond of processing, which spares the units where nothing else does
    load: float = 0.0  # per millisecond for which a load runs, however full it is


def _exchanged(rows: Array, pairs: dict[str, str], moments: dict[str, str]) -> Array:
    """A copy in which each pair of fields has changed places. Moments change their sign as well."""
    found = rows.copy()
    for one, other in pairs.items():
        found[one], found[other] = rows[other], rows[one]
    for one, other in moments.items():
        found[one], found[other] = -rows[other], -rows[one]
    return found


def mirror(plant: Plant) -> Plant:
    """The same plant with time running backward: moment t becomes -t.

    Equipment has only a near mirror image. A unit is cleaned after a run and not before one, for example. So
    such a plant's mirrored schedules are drafts, and count only once they have been timed forward.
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
    spans = [plant.supply[first:end][::-1, [1, 0, 2]] for first, end in pairwise(plant.first_span)]
    fittings = _exchanged(plant.fittings, {"first_part": "last_part"}, {})
    for name in ("release", "first_end", "held_until", "first_from", "home_until"):
        fittings[name] = -FAR
    fittings["waits_since"], fittings["home_gap"], units["run"] = FAR, -1, 0
    return plant._replace(
        fittings=fittings,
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
        supply=np.ascontiguousarray(np.concatenate([plant.supply[:0], *spans]) * [-1, -1, 1]),
        pins=plant.pins[::-1].copy(),
        pace=plant.pace[-1:] - plant.pace[::-1],
    )


def mirror_slots(slots: Array) -> Array:
    mirrored = slots.copy()
    mirrored["start"][:-1], mirrored["end"][:-1] = -slots["end"][:-1], -slots["start"][:-1]
    return mirrored


def differs(slots: Array, others: Array) -> Array:
    """By step, whether it has another unit or other times. When it is prepared does not count."""
    return (
        (slots["unit"] != others["unit"])
        | (slots["start"] != others["start"])
        | (slots["end"] != others["end"])
    )


def time_order(slots: Array) -> Array:
    """All steps by start."""
    return np.argsort(slots["start"][:-1], kind="stable")


def is_flow_shop(plant: Plant) -> bool:
    return len(plant.first_unit) > 0


def by_level(plant: Plant) -> Iterator[Array]:
    """The steps of each level, in the order that time passes through them."""
    return (row[row >= 0] for row in plant.grid[plant.levels])


def batch_by_batch(plant: Plant, batches: Array) -> Array:
    """The steps of these batches, each batch's in route order."""
    line = plant.grid[np.ix_(plant.levels, batches)].T.ravel()
    return line[line >= 0].astype(np.int64)


def due_and_weight(plant: Plant) -> tuple[Array, Array]:
    """By step, for rules of thumb: a joint term counts as the step's own, with its part of the weight."""
    steps, terms = plant.steps, plant.terms[plant.terms["weight"] > 0]
    due, weight = np.where(steps["weight"] > 0, steps["due"], FAR), steps["weight"].copy()
    np.minimum.at(due, terms["step"], terms["due"])
    np.add.at(weight, terms["step"], terms["weight"] / np.bincount(terms["order"])[terms["order"]])
    return due, weight


def typical_weight(plant: Plant) -> float:
    """What a millisecond costs, on average, in the steps that pay for time."""
    weights = np.concatenate([abs(rows["weight"] + rows["slope"]) for rows in (plant.steps, plant.terms)])
    return float(weights[weights > 0].mean()) if weights.any() else 1.0


def longest(plant: Plant) -> Array:
    """By step, the duration on its slowest unit."""
    found = np.zeros(len(plant.steps), np.int64)
    np.maximum.at(found, plant.options["step"], plant.options["duration"])
    return found


def shortest(plant: Plant) -> Array:
    """The same on its fastest; 0 for a step without any."""
    found, usable = longest(plant), plant.options[plant.options["duration"] > 0]
    np.minimum.at(found, usable["step"], usable["duration"])
    return found
