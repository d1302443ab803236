"""A problem's rules of equipment as the engine's arrays, with one method for each rule."""

from collections.abc import Mapping

import numpy as np

from mmsp_core.engine.plant import EQUIPMENT, FAR, FORBIDDEN, Array
from mmsp_core.model.book.calendar import Calendars
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.cleaning import run_so_far
from mmsp_core.model.rules.links import emptyings, links
from mmsp_core.model.rules.transfers import NoWay, connected_units, handover
from mmsp_core.model.schedule import Key, Step
from mmsp_core.solvers.translation.steps import Steps

_LONGEST_PLAY = 4  # a simulated step has a crew for its cleanings for up to so many times its planned length


class EquipmentArrays:
    """Fills `rows`, which is EQUIPMENT[options], and the fields of `steps` and `options` that equipment
    needs.

    `settled` has the steps whose times the search cannot change.
    """

    def __init__(
        self, problem: Problem, table: Steps, steps: Array, options: Array, settled: Mapping[Key, Step]
    ) -> None:
        self._problem, self._table, self._steps, self._options = problem, table, steps, options
        self._settled, self.rows = settled, np.zeros(len(options) * bool(problem.equipment.rules), EQUIPMENT)
        for name in ("release", "first_end", "held_until", "first_from", "old_until"):
            self.rows[name] = -FAR
        for name in ("load_class", "series", "old_gap"):
            self.rows[name] = -1
        self.rows["waits_since"] = FAR
        equipment = problem.equipment
        for is_used, add in (
            (problem.connections, self._connections),
            (problem.has_loads, self._loads),
            (equipment.has_tanks, self._tanks),
            (equipment.sends_ahead, self._parts),
            (equipment.shares_setups, self._series),
            (settled and (problem.connections or equipment.sends_ahead), self._handovers),
        ):
            if is_used:
                add()

    def cleanings(self, units: Array) -> None:
        """Fill in how often and for how long each of the `units` is cleaned."""
        for row, unit in zip(units, self._table.units, strict=True):
            if unit.clean_after:
                row["clean_after"], row["counts_batches"] = unit.clean_after
                row["clean_time"], row["run"] = unit.clean_time, run_so_far(self._problem, unit).run
        for at in (at for at, unit in enumerate(self._table.units) if unit.cleans_within):
            own = self._options["unit"] == at
            durations = self._options["duration"][own]
            if self._table.units[at].max_load is not None:
                durations = durations.max(initial=0)
            self.rows["most_cleanings"][own] = _LONGEST_PLAY * durations // units["clean_after"][at] + 1

    def pipes(self) -> Array:
        """Return the transfer times as [units, units], or an empty array in a plant without connections."""
        names, pipe = (
            [u.name for u in self._table.units] * bool(self._problem.connections),
            self._problem.equipment.pipe,
        )
        times = [
            FORBIDDEN if (time := pipe(one, other)) is None else time for one in names for other in names
        ]
        return np.array(times, np.int64).reshape(len(names), len(names))

    def _ways(self, key: Key) -> list[tuple[int, str]]:
        """Return the row and the unit's name of each option that the step may use."""
        row, units = self._steps[self._table.index(*key)], self._table.units
        options = (
            (row["offset"] + unit, units[unit].name) for unit in range(row["first_unit"], row["end_unit"])
        )
        return [(int(at), unit) for at, unit in options if self._options["duration"][at]]

    def _connections(self) -> None:
        """Rule out the units from which no connection leads on. The engine decides among the others."""
        connected = connected_units(self._problem)
        for key, units in () if isinstance(connected, NoWay) else connected.items():
            self._options["duration"][[at for at, unit in self._ways(key) if unit not in units]] = 0

    def _loads(self) -> None:
        """Give each option on a unit with a Max load its load class, and the fraction of a load that it
        fills.
        """
        problem, classes = self._problem, dict[str, int]()
        for number, key in enumerate(self._table.keys):
            for at, name in self._ways(key) if key not in self._settled else ():
                if (most := problem.unit[name].max_load) is not None:
                    value = problem.equipment.load_value(problem.order[key[0]], problem.unit[name])
                    self.rows["load_class"][at] = classes.setdefault(value, len(classes))
                    self.rows["fill"][at], self._steps["load"][number] = problem.fill(key) / most, 0

    def _tanks(self) -> None:
        """Keep tanks blocked for the settled steps that empty them. Open steps do that through their lags."""
        problem, held = self._problem, self.rows["held_until"]
        for source, target in emptyings(problem):
            taker, own = self._settled.get(target), [at for at, _ in self._ways(source)]
            if taker or source in self._settled:
                held[own] = np.maximum(held[own], taker.end if taker else problem.past.now)

    def _parts(self) -> None:
        """Enter the working time for the quantity that is sent ahead, at both ends of the link."""
        problem = self._problem
        for name, place, batch in self._table.keys:
            if quantity := problem.wait(problem.order[name], place).send_ahead:
                for field, key in (
                    ("first_part", (name, place, batch)),
                    ("last_part", (name, place + 1, batch)),
                ):
                    for at, unit in self._ways(key):
                        self.rows[field][at] = problem.equipment.part(key, unit, quantity)

    def _series(self) -> None:
        """Number the groups of batches that share one setup under Setup once."""
        problem, numbers = self._problem, dict[tuple[str, int], int]()
        for name, place, batch in self._table.keys:
            ways = problem.ways(problem.order[name], place, batch)
            for at, unit in self._ways((name, place, batch)):
                if unit in ways and ways[unit].setup_once and problem.unit[unit].max_load is None:
                    self.rows["series"][at] = numbers.setdefault((name, place), len(numbers))

    def _handovers(self) -> None:
        """Enter the earliest start and end after a settled step, which depend on the next step's unit."""
        problem, calendars, rows = self._problem, Calendars(self._problem), self.rows
        for sources, targets, wait in links(problem):
            for earlier in (self._settled[key] for key in sources if key in self._settled):
                for at, unit, key in ((*way, target) for target in targets for way in self._ways(target)):
                    start, end = handover(problem, calendars, earlier, wait, key, unit)
                    rows["release"][at] = max(start, rows["release"][at])
                    rows["first_end"][at] = max(end, rows["first_end"][at])
