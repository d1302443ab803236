"""The general search's arrays. It holds a schedule as a step list and a unit for each step.

There are two schedules. `current` has the one that was accepted last. The timetable has the trial, which is
the current schedule with one move made. These words are used throughout the package:

- A position is an index into the step list. The list is roughly in time order.
- A sweep goes once along the list, and tries some moves at each position.
- The cut is the position up to which a trial is timed. It lies a lookahead in front of the sweep, and what a
  move does beyond it is only estimated.
- A band is about as many steps in a row as it takes to cover every busy unit once. Lookaheads are counted in
  bands, so that a large plant looks as far ahead in time as a small one.
- A block is a few steps that stand side by side in the list and move as one: a load, or steps of one batch
  that a short wait or a lack of storage ties together.
- A row is a few batches that follow each other on one unit.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.nodes import Timetable, blank_timetable
from mmsp_core.engine.plant import Array, Goal, Plant, typical_weight

MOST_EDITS = 96  # the most steps that one move may take elsewhere
MOST_POSTPONEMENTS = 256  # the most floors that one move may change
# The lookahead, in bands. Prices are too rough for anything nearer. Where only limits and changeovers count
# it may be shorter, because limits are judged exactly at any distance.
_BANDS, _BANDS_FOR_LIMITS = 13, 9

CURRENT = np.dtype(
    [
        ("end", "i8"),
        ("plant_time_end", "f8"),  # its end on the plant's clock; see calendar.plant_time
        ("changeover", "i8"),
        ("latest", "f8"),  # the last start that breaks no later limit
        ("weight", "f8"),  # its weight in the mean delay at the cut
        ("reach", "u4"),  # the last position of a step that waits for it directly
        ("has_cost", "?"),  # it has a cost or a limit of its own
        ("unit", "u2"),
        ("start", "i8"),
        ("cost", "f8"),
        ("excess", "i8"),
        ("previous", "u4"),  # on its unit
        ("next", "u4"),
        ("source", "i4"),  # of the steps that it waits for, the one that comes last
        ("after", "i4"),  # of those that wait for it, the one with the least time to spare
        ("holder", "i4"),  # the step that freed a resource for it, or -1
        ("edit", "u4"),  # its row among the edits of the trial, or 0
        ("floor", "i8"),  # its earliest end, for the sake of longest waits to steps further along the list
        ("ready", "i8"),  # when its unit is prepared for it
        ("load", "i8"),
        ("is_overdue", "?"),  # it breaks a longest wait that no postponing has mended
        ("mark", "u1"),  # while the list is built: whether the step is waiting, open or listed
        ("block", "i4"),  # while the list is built: the first step of its block
        *(
            (name, "f8")
            for name in ("price", "lag_price", "unit_price", "held_price", "shift_price", "slack")
        ),
    ],
    align=True,
)
"""A step in the current schedule. prices.py explains the last six fields."""
FRONT = np.dtype(
    [
        ("last", "u4"),  # the unit's last node in the timetable
        ("seen", "u4"),  # its last node before the sweep's position, in the current schedule
        ("at_cut", "u4"),  # its last node before the cut, in the current schedule
        ("beyond", "u4"),  # its first node beyond the cut
    ]
)
"""Where each unit's sequence stands."""
EDIT = np.dtype([(name, "i8") for name in ("step", "key", "unit", "position", "load", "beyond")])
"""One step's part in a move; see edits.py.

If it enters another load, `load` is the number of that load, and `beyond` is the key of the place behind it.
"""
COUNTERS = np.dtype(
    [
        ("depth", "i8"),  # so many steps of the list are placed in the timetable
        ("cut", "i8"),  # so many have up-to-date times in the current schedule
        ("postponed", "i8"),  # the first position whose step was postponed after it had been placed
        ("edits", "i8"),
        ("postponements", "i8"),
        ("clash", "i8"),  # above 0: the edits contradict each other
        ("work", "i8"),  # done in this slice; placing one plain step counts 1
        ("loads", "i8"),  # the highest number that a load has had
        ("band", "i8"),  # in steps
        ("lookahead", "i8"),  # the least distance from the sweep's position to the cut, in steps
    ]
)


class Settings(NamedTuple):
    """How far a trial looks, and which moves suit the goal."""

    bands: int  # the lookahead
    onward: float  # the chance that a move's partner is yet one batch further away
    longer: float  # the chance that a row has yet one more batch
    by_changeover: float  # the fraction of partners that are chosen for a short changeover
    weight: float  # a typical order's weight


class Criteria(NamedTuple):
    """What a trial is judged by. Temperature and penalty are higher where many orders wait behind it."""

    temperature: float
    penalty: float
    allowed: float  # how much dearer it may be; infinite where there is no move to judge


class State(NamedTuple):
    """Scratch space of one thread."""

    table: Timetable
    current: Array  # CURRENT[nodes]
    step_list: Array  # [2, active steps + 1]: the trial's list and the current one, ending in the spare row
    fronts: Array  # FRONT[units]
    edits: Array  # EDIT, numbered from 1
    ranks: Array  # the edits' numbers, in their new order
    postponements: Array  # [MOST_POSTPONEMENTS, 2]: a step and the floor that it had
    groups: Array  # [2, MOST_EDITS]: the steps of a move's two sides
    counters: Array  # COUNTERS[1]
    sweep_at: Array  # [1]: how far along the list the sweep is, from 0 to 1
    settings: Settings


def _settings(plant: Plant, goal: Goal) -> Settings:
    """Choose the settings for a goal. Saving a changeover takes longer rows, from further away."""
    has_prices = plant.steps["weight"].any() or plant.steps["slope"].any() or plant.terms["weight"].any()
    bands = _BANDS if has_prices or goal.moved else _BANDS_FOR_LIMITS
    onward, longer, by_changeover = (0.6, 0.45, 0.55) if goal.changeover else (0.25, 0.15, 0.0)
    return Settings(bands, onward, longer, by_changeover, typical_weight(plant))


def blank_state(plant: Plant, goal: Goal) -> State:
    table, count = blank_timetable(plant), int(plant.steps["active"].sum())
    return State(
        table=table,
        current=np.zeros(len(table.nodes), CURRENT),
        step_list=np.full((2, count + 1), len(plant.steps) - 1, np.uint32),
        fronts=np.zeros(len(plant.units), FRONT),
        edits=np.zeros(MOST_EDITS + 1, EDIT),
        ranks=np.zeros(MOST_EDITS, np.uint32),
        postponements=np.zeros((MOST_POSTPONEMENTS, 2), np.int64),
        groups=np.zeros((2, MOST_EDITS), np.uint32),
        counters=np.zeros(1, COUNTERS),
        sweep_at=np.zeros(1),
        settings=_settings(plant, goal),
    )
