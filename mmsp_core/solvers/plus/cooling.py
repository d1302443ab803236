"""The temperature of a phase of CAGA+, and its penalty for broken rules."""

from mmsp_core.solvers.plus.annealer import Agent, Annealer
from mmsp_core.solvers.plus.phases import Phase

# The share of moves that go uphill, at the start and at the end of a phase. The temperature follows it, so
# nothing depends on the book's scale of times and weights.
_UPHILL = {
    "sequences": (0.04, 0.002),
    "routes": (0.06, 0.004),
    "dispatch": (0.026, 0.004),
    "sweep": (0.005, 0.0007),
    "tails": (0.016, 0.0019),
    "runs": (0.025, 0.002),
    "line": (0.2, 0.03),
}
_MAKESPAN_LEVEL = 0.7  # on those shares: for a makespan, many moves change nothing
_RESOURCES_LEVEL, _CHANGEOVER_LEVEL = 1.8, 0.45  # of sweeps, whose screen passes more and fewer moves there
_LATENESS_LEVEL = 0.65  # of moves from tails, where the punctual orders take up many without a change
_LONG_BOOK_LEVEL = 0.3  # a long book whose moves are dear gets too few of them to recover from much heat

# Temperatures count in penalties for one mean duration. The steering soon corrects the first guess.
_FIRST_GUESS_DIVISOR, _STAKE_GUESS, _COLDEST, _HOTTEST = 20, 4, 1e-5, 25
# One generation's count of uphill moves is noisy, so the steering is damped, and ever more so.
_PRIOR_MOVES, _LARGEST_RATIO, _GAIN_DECAY, _LEAST_GAIN = 3, 3.0, 0.8, 0.15
# The penalty rises fast and falls slowly, which keeps most agents valid most of the time.
_PENALTY_RISE, _PENALTY_FALL, _MOST_PENALTY = 1.3, 0.97, 1e6


class Cooling:
    """With a `heat` below 1 it starts cooler, to keep more of a good schedule."""

    def __init__(self, phase: Phase, heat: float) -> None:
        self._phase, self.generations = phase, 0
        self.penalty = phase.goal.penalty
        self.temperature = heat * phase.goal.stride * phase.goal.penalty / _FIRST_GUESS_DIVISOR
        if phase.neighbourhood == "sweep":  # it multiplies the temperature by the stake
            self.temperature /= _STAKE_GUESS
        hot, self._cold = (_level(phase) * share for share in _UPHILL[phase.neighbourhood])
        self._hot = max(self._cold, heat * hot)

    def adapt(self, progress: float, annealers: list[Annealer], agents: list[Agent]) -> int:
        """After a generation. The penalty rises while most agents break rules. Returns the moves tried."""
        moves, uphill = (
            sum(annealer.moves for annealer in annealers),
            sum(annealer.uphill for annealer in annealers),
        )
        for annealer in annealers:
            annealer.moves = annealer.uphill = 0
        self.generations += 1
        wanted, goal = self._hot * (self._cold / self._hot) ** progress * moves, self._phase.goal
        ratio, scale = (wanted + _PRIOR_MOVES) / (uphill + _PRIOR_MOVES), goal.penalty * goal.stride
        ratio = min(_LARGEST_RATIO, max(1 / _LARGEST_RATIO, ratio))
        steered = self.temperature * ratio ** max(_LEAST_GAIN, _GAIN_DECAY**self.generations)
        self.temperature = min(max(steered, _COLDEST * scale), _HOTTEST * scale)
        if self._phase.has_costs:
            invalid = 2 * sum(agent.excess > 0 for agent in agents) >= len(agents)
            steered = self.penalty * (_PENALTY_RISE if invalid else _PENALTY_FALL)
            self.penalty = min(max(steered, goal.penalty), _MOST_PENALTY * goal.penalty)
        return moves


def _level(phase: Phase) -> float:
    """A factor on the shares of uphill moves."""
    if phase.neighbourhood == "dispatch":
        return _MAKESPAN_LEVEL if phase.goal.makespan else 1.0
    if phase.neighbourhood == "tails":
        return 1.0 if phase.backward else _LATENESS_LEVEL
    if phase.neighbourhood == "sweep":
        has_resources = phase.plant.options["holds"].any()
        return (_RESOURCES_LEVEL if has_resources else 1.0) * (
            _CHANGEOVER_LEVEL if phase.goal.changeover else 1.0
        )
    return _LONG_BOOK_LEVEL if phase.is_long and not phase.backward and not phase.process else 1.0
