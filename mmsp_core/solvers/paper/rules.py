"""The paper's two assignment rules, on a Problem."""

import numpy as np

from mmsp_core.engine import rules
from mmsp_core.engine.decode import Decoder, decode, measure
from mmsp_core.engine.plant import FAR, Array, has_equipment, mirror_slots
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Schedule
from mmsp_core.model.verifier.verify import verify
from mmsp_core.solvers.timing.placing import with_pins
from mmsp_core.solvers.translation.arrays import OBJECTIVE_CODES, Arrays
from mmsp_core.solvers.translation.fixed import obstacles
from mmsp_core.solvers.translation.timer import Timer

RULE_CODES = {"new": rules.NEW, "old": rules.OLD}
_TRIES = 200  # random agents, among which `same_sequences` looks for one that suits both rules


class Rule:
    """Decodes agents, which are arrays [levels, orders]. One thread at a time may use it."""

    def __init__(self, arrays: Arrays, objective: str, rule: str) -> None:
        self._arrays, self._codes = arrays, (RULE_CODES[rule], OBJECTIVE_CODES[objective])
        self._timer = Timer(arrays.plant, arrays.mean_duration) if has_equipment(arrays.plant) else None
        backward = arrays.backward()
        targets = backward.steps["release"][: None if (arrays.order_batches["due"] < FAR).any() else 0].copy()
        self._decoder = Decoder(
            with_pins(arrays, arrays.plant),
            backward,
            arrays.order_batches,
            targets,
            rules.blank_board(arrays.plant),
            np.zeros(len(arrays.blank) - 1, np.int64),
            np.zeros((2, len(arrays.blank) + len(arrays.plant.lags)), np.int64),
            arrays.blank.copy(),
            mirror_slots(arrays.blank),
        )

    def halt(self) -> None:
        """Stop decoding, from any thread. This agent and all later ones count as breaking every rule."""
        self._decoder.board.halt[0] = True

    def scores(self, agents: Array) -> Array:
        """Return a row for each agent: broken rules, lateness and value, the last two in milliseconds."""
        scores = np.zeros((len(agents), 3))
        if self._timer is None:
            decode(self._decoder, np.ascontiguousarray(agents), *self._codes, scores)
            return scores
        arrays, slots = self._arrays, self._decoder.slots
        for at in range(len(agents)):  # with equipment, the rule gives a draft
            decode(
                self._decoder, np.ascontiguousarray(agents[at : at + 1]), *self._codes, scores[at : at + 1]
            )
            if not self._decoder.board.halt[0]:
                slots[:], excess = self._timer.settled(arrays.plant, slots)
                figures = measure(arrays.order_batches, slots, self._codes[1], arrays.changeovers(slots))
                scores[at] = -(-excess // arrays.mean_duration), *figures
        return scores

    def schedule(self, agent: Array) -> Schedule | None:
        """Return the agent's schedule, or None where the rule finds no valid place for some step."""
        broken = self.scores(agent[np.newaxis])[0, 0]
        return None if broken else self._arrays.schedule(self._decoder.slots)


def random_agents(rng: np.random.Generator, count: int, arrays: Arrays) -> Array:
    shape = (count, len(arrays.plant.grid), 1)
    return rng.permuted(np.tile(np.arange(arrays.count, dtype=np.int32), shape), axis=2)


def same_sequences(problem: Problem, objective: str, seed: int = 0) -> dict[str, Schedule | None]:
    """Decode one random agent by both rules: the first that suits both, or else either of them."""
    found: dict[str, Schedule | None] = {"old": None, "new": None}
    if obstacles(problem):
        return found
    arrays, rng = Arrays(problem), np.random.default_rng(seed)
    decoders = {name: Rule(arrays, objective, name) for name in found}
    for _ in range(_TRIES):
        agent = random_agents(rng, 1, arrays)[0]
        pair = {name: rule.schedule(agent) for name, rule in decoders.items()}
        if all(pair.values()) or not any(found.values()):
            found = pair
        if all(found.values()):
            break
    return {name: plan if plan and not verify(problem, plan) else None for name, plan in found.items()}
