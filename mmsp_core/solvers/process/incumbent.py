"""The best schedule so far, of a book with process rules."""

import numpy as np

from mmsp_core.engine.plant import FAR, Array, Plant, mirror_slots
from mmsp_core.engine.runs.process import mirror_process
from mmsp_core.model.figures import Score
from mmsp_core.solvers.plus.aims import Aims
from mmsp_core.solvers.plus.incumbent import Incumbent
from mmsp_core.solvers.plus.phases import FROM_DUE_DATES, Phase
from mmsp_core.solvers.process.arranger import Arranger

_HOMEWARD_PASSES = 4  # a run that goes home may make room for one that was tried before it


class ProcessIncumbent(Incumbent):
    def __init__(self, aims: Aims, old: Array | None = None) -> None:
        super().__init__(aims, old)
        arrays = aims.arrays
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
        if self._objective in ("changeover", "safe"):
            return lateness, self.changeovers(slots)
        return lateness, (np.maximum(due, end) - (start if self._objective == "flow-time" else end)).sum()

    def offer(self, phase: Phase, slots: Array) -> Score:
        if self._objective in FROM_DUE_DATES and not phase.backward:
            slots = self.as_late_as_can_be(self._arrays.backward(self._arrays.ends(slots)), slots)
        return self.keep(phase.forward(slots))

    def as_late_as_can_be(self, backward: Plant, slots: Array) -> Array:
        return mirror_slots(self._arranger.settled(backward, mirror_slots(slots)))

    def _final_steps(self) -> Array:
        """A feeder may end later, so that it does not spoil while it waits."""
        assert self._arrays.process
        ties, last = self._arrays.process.ties, self._arrays.orders["last"]
        return last[(ties["first_out"] == ties["end_out"])[last]]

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


def incumbent_for(aims: Aims, old: Array | None = None) -> Incumbent:
    return (ProcessIncumbent if aims.arrays.process else Incumbent)(aims, old)
