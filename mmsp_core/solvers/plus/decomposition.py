"""CAGA+ on a long book: the agents share one schedule, and each learns a window of it."""

import math

import numpy as np

from mmsp_core.engine.plant import Array, time_order
from mmsp_core.engine.rules import GIVEN, assign, blank_board
from mmsp_core.solvers.plus.annealer import Agent, Annealer, Workers
from mmsp_core.solvers.plus.cooling import Cooling
from mmsp_core.solvers.plus.phases import SPACING, Phase
from mmsp_core.solvers.plus.window import Window

_WORK_PER_STEP = 500  # of a window, in one slice
GOLDEN = (math.sqrt(5) - 1) / 2  # cuts that advance by this share fill the schedule most evenly
_LEAST_COVER = 3  # a generation anneals one step in so many, or timing the whole book would outweigh it
_WALL_PENALTY, _WALL_PER_PULL = 2, 0.5  # a window's wall is hard, and harder where more waits behind it
_PULL_PER_HEAT = 20  # there every delay is dearer, too


def is_decomposed(phase: Phase) -> bool:
    """Counted back from its due date, an order's cost is decided near it. Forward, a delay spreads far."""
    return (
        phase.backward
        and phase.is_long
        and phase.neighbourhood in ("sequences", "routes")
        and not phase.goal.moved
    )


class Decomposition:
    def __init__(
        self, phase: Phase, agents: list[Agent], heat: float, rng: np.random.Generator, workers: Workers
    ) -> None:
        self._phase, self._rng, self._workers = phase, rng, workers
        self._length, self._cooling = phase.window, Cooling(phase, heat)
        self._board = blank_board(phase.plant)
        self._whole, self._offset = agents[0], 0.0
        self._time()
        steps = len(self._whole.line)
        self._jobs = len(agents) * max(1, steps // (_LEAST_COVER * self._length * len(agents)))
        self._places = min(self._jobs, int(steps / (SPACING * self._length)))

    @property
    def agents(self) -> list[Agent]:
        return [self._whole]

    def generation(self, progress: float) -> tuple[int, list[Array]]:
        """Like `Chain.generation`. Where agents outnumber the places, the best agent of each place counts."""
        self._offset = (self._offset + GOLDEN) % 1
        seeds = self._rng.integers(2**63, size=self._jobs).tolist()

        def learn(_: int, job: int) -> list[tuple[Window, Annealer]]:
            return [self._anneal(part, seeds[job]) for part in self._parts(job % self._places)]

        results = self._workers.each(learn, self._jobs)
        for place in range(self._places):
            for rivals in zip(*results[place :: self._places], strict=True):
                winner, _ = min(rivals, key=lambda result: result[0].agent.cost)
                winner.paste(self._whole)
        self._time()
        return self._cooling.adapt(
            progress, [annealer for done in results for _, annealer in done], self.agents
        ), []

    def _parts(self, place: int) -> list[slice]:
        """A window that runs over the end goes on at the beginning, so all take the same time."""
        steps = len(self._whole.line)
        first = int((place + self._offset) * steps / self._places)
        end = first + self._length
        return [slice(first, end)] if end <= steps else [slice(first, steps), slice(0, end - steps)]

    def _anneal(self, part: slice, seed: int) -> tuple[Window, Annealer]:
        window = Window(self._phase, self._whole, part)
        annealer = Annealer(window.phase, to_beat=-math.inf)
        work = _WORK_PER_STEP * (part.stop - part.start)
        penalty = _WALL_PENALTY * self._cooling.penalty + _WALL_PER_PULL * window.pull
        heat = math.sqrt(1 + window.pull / _PULL_PER_HEAT)
        annealer.anneal(window.agent, penalty, heat * self._cooling.temperature, work, seed)
        return window, annealer

    def _time(self) -> None:
        plant, whole = self._phase.plant, self._whole
        whole.excess = assign(plant, whole.line, GIVEN, self._board, whole.slots)[0]
        line = time_order(whole.slots)
        whole.line = line[plant.steps["active"][line]]
