"""A schedule as one line of its steps, in which each runs after those before it on its unit.

The timetable holds the trial that is being timed. `kept` holds the schedule that it is compared with.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.nodes import Timetable, blank_timetable
from mmsp_core.engine.plant import Array, Goal, Plant, typical_weight

MOST_EDITS = 96  # the steps that one move may take elsewhere
MOST_LIFTS = 256  # the floors that one move may change
# Bands of sight. Prices are too rough for anything nearer; limits are judged exactly at any distance.
_BANDS, _BANDS_FOR_LIMITS = 13, 9

KEPT = np.dtype(
    [
        ("end", "i8"),
        ("paced_end", "f8"),  # see calendar.paced
        ("changeover", "i8"),
        ("latest", "f8"),  # the last start that breaks no later limit
        ("weight", "f8"),  # how much its delay says about that of the plant
        ("reach", "u4"),  # the last position of a step that waits for it directly
        ("pays", "?"),  # it has a cost or a limit of its own
        ("unit", "u2"),
        ("start", "i8"),
        ("cost", "f8"),
        ("excess", "i8"),
        ("previous", "u4"),  # on its unit
        ("next", "u4"),
        ("source", "i4"),  # of the steps that it waits for, the one that comes last
        ("after", "i4"),  # of those that wait for it, the one with the least time to spare
        ("holder", "i4"),
        ("edit", "u4"),  # its row among the edits of the trial, or 0
        ("floor", "i8"),  # the end that the longest waits to steps further along the line ask of it
        ("ready", "i8"),
        ("load", "i8"),
        ("is_overdue", "?"),  # it breaks a longest wait that no lifting has mended
        ("mark", "u1"),  # while the line is sorted...
        ("run", "i4"),  # ...and the first step of the run that it is marked with
        *((name, "f8") for name in ("price", "lag_price", "unit_price", "held_price", "stake", "slack")),
    ],
    align=True,
)
FRONT = np.dtype(
    [
        ("last", "u4"),  # the unit's last node in the timetable
        ("seen", "u4"),  # in the kept schedule: its last node before the sweep's position...
        ("at_cut", "u4"),  # ...and before the cut
        ("beyond", "u4"),  # and the one after that
    ]
)
EDIT = np.dtype([(name, "i8") for name in ("step", "key", "unit", "position", "load", "beyond")])
"""Where a step enters another load, `load` is its number, and `beyond` the key of the place behind it."""
TALLY = np.dtype(
    [
        ("depth", "i8"),  # so many steps of the line are placed
        ("cut", "i8"),  # and so many have their times in the kept schedule
        ("lifted", "i8"),  # the first position whose floor was raised after it was placed
        ("edits", "i8"),
        ("lifts", "i8"),
        ("clash", "i8"),  # above 0: the edits contradict each other
        ("work", "i8"),
        ("loads", "i8"),  # the highest number that a load has had
        ("band", "i8"),  # about so many steps in a row cover all busy units once
        ("sight", "i8"),  # how many steps a trial is timed past the sweep's position, at least
    ]
)


class Style(NamedTuple):
    """How far a trial looks, and which moves suit the goal."""

    bands: int  # of sight
    onward: float  # the chance that a partner is one more batch away
    longer: float  # and that a row of batches has one more
    thrift: float  # the share of partners that are chosen for a short changeover
    weight: float  # a typical order's


class Heat(NamedTuple):
    """What a trial is judged by. Where many orders wait behind it, the first two are higher."""

    temperature: float
    penalty: float
    allowed: float  # how much dearer it may be; infinite where there is no move to judge


class State(NamedTuple):
    """Scratch space of one thread."""

    table: Timetable
    kept: Array  # KEPT, by node
    line: Array  # [2, active steps + 1]: the trial's and the kept one. Each ends in the spare row
    fronts: Array  # FRONT[units]
    edits: Array  # EDIT, numbered from 1
    ranks: Array  # of the edits, in their new order
    lifts: Array  # [MOST_LIFTS, 2]: a step and the floor that it had
    groups: Array  # [2, MOST_EDITS]: the steps of a move's two sides
    tally: Array  # [1]
    share: Array  # [1]: how far along the line the sweep is, from 0 to 1
    style: Style


def _style(plant: Plant, goal: Goal) -> Style:
    """Saving a changeover takes whole rows of batches from further away."""
    has_prices = plant.steps["weight"].any() or plant.steps["slope"].any() or plant.terms["weight"].any()
    bands = _BANDS if has_prices or goal.moved else _BANDS_FOR_LIMITS
    onward, longer, thrift = (0.6, 0.45, 0.55) if goal.changeover else (0.25, 0.15, 0.0)
    return Style(bands, onward, longer, thrift, typical_weight(plant))


def blank_state(plant: Plant, goal: Goal) -> State:
    table, count = blank_timetable(plant), int(plant.steps["active"].sum())
    return State(
        table=table,
        kept=np.zeros(len(table.nodes), KEPT),
        line=np.full((2, count + 1), len(plant.steps) - 1, np.uint32),
        fronts=np.zeros(len(plant.units), FRONT),
        edits=np.zeros(MOST_EDITS + 1, EDIT),
        ranks=np.zeros(MOST_EDITS, np.uint32),
        lifts=np.zeros((MOST_LIFTS, 2), np.int64),
        groups=np.zeros((2, MOST_EDITS), np.uint32),
        tally=np.zeros(1, TALLY),
        share=np.zeros(1),
        style=_style(plant, goal),
    )
