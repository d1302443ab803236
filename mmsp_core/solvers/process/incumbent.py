"""The best schedule so far, of a book with process rules."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, mirror_slots
from mmsp_core.engine.runs.process import mirror_process
from mmsp_core.model.figures import Score
from mmsp_core.solvers.arrays import Arrays
from mmsp_core.solvers.plus.incumbent import Incumbent
from mmsp_core.solvers.plus.phases import FROM_DUE_DATES, Phase
from mmsp_core.solvers.process.arranger import Arranger

_HOMEWARD_PASSES = 4  # a run that goes home may make room for one that was tried before it


class ProcessIncumbent(Incumbent):
    def __init__(self, arrays: Arrays, objective: str, old: Array | None = None) -> None:
        super().__init__(arrays, objective, old)
        assert arrays.process
        self._arranger = Arranger(self._backward, mirror_process(arrays.process))
        self._firsts = np.flatnonzero(np.diff(arrays.owner, prepend=-1))

    def _figures(self, slots: Array) -> tuple[float, float]:
        orders, firsts = self._arrays.orders, self._firsts
        start = np.minimum.reduceat(slots["start"][orders["first"]], firsts)
        end = np.maximum.reduceat(slots["end"][orders["last"]], firsts)
        due = np.where(orders["due"][firsts] < FAR, orders["due"][firsts], end)
        lateness = float(orders["weight"][firsts] @ (end - due).clip(0))
        if self._objective in ("tardiness", "makespan"):
            return 0.0, lateness if self._objective == "tardiness" else end.max()
        if self._objective == "changeover":
            return lateness, self._changeovers(slots)
        return lateness, (np.maximum(due, end) - (start if self._objective == "flow-time" else end)).sum()

    def _changeovers(self, slots: Array) -> int:
        plant = self._arrays.plant
        line = np.flatnonzero(plant.steps["active"])
        line = line[np.lexsort((slots["start"][line], slots["unit"][line]))]
        units, kinds = slots["unit"][line], plant.steps["kind"][line]
        following = plant.changeover[plant.units["table"][units], np.roll(kinds, 1), kinds]
        first = plant.options["first_changeover"][plant.steps["offset"][line] + units]
        return int(np.where(np.diff(units, prepend=-1) == 0, following, first).sum())

    def offer(self, phase: Phase, slots: Array) -> Score:
        if self._objective in FROM_DUE_DATES and not phase.backward:
            plant = self._arrays.backward(self._arrays.ends(slots))
            slots = mirror_slots(self._arranger.settled(plant, mirror_slots(slots)))
        return self.keep(phase.forward(slots))

    def close_up(self) -> None:
        """Start steps as late as the orders' ends allow, so that none spoils or blocks a unit for nothing."""
        if self.slots is None or self.score is None or self._objective in FROM_DUE_DATES:
            return
        arrays, slots = self._arrays, self.slots
        plant, last = arrays.backward(arrays.ends(slots)), arrays.orders["last"]
        assert arrays.process
        final = last[(arrays.process.ties["first_out"] == arrays.process.ties["end_out"])[last]]
        plant.steps["release"][final] = -slots["end"][final]
        slots = mirror_slots(self._arranger.settled(plant, mirror_slots(slots)))
        if (score := arrays.score(self._objective, *self._figures(slots))) <= self.score:
            self.slots, self.score = slots, score

    def go_home(self, phase: Phase) -> None:
        """Bring runs back to where the old plan had them, as far as the phase's limits allow."""
        assert phase.process and self.slots is not None and self._old is not None
        arranger, slots = Arranger(phase.plant, phase.process), phase.forward(self.slots)
        steps, unit = phase.plant.steps, self._old["unit"]
        may_run = (steps["first_unit"] <= unit) & (unit < steps["end_unit"])
        may_run[may_run] = phase.plant.options["duration"][(steps["offset"] + unit)[may_run]] > 0
        wanted = np.where(may_run, self._old, self.slots)
        for _ in range(_HOMEWARD_PASSES):
            slots = arranger.settled(phase.plant, slots, phase.forward(wanted))
            self.keep(phase.forward(slots))
