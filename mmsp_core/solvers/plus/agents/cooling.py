"""The temperature of a phase of CAGA+, and its penalty for broken rules."""

from mmsp_core.solvers.plus.agents.annealer import Agent, Annealer
from mmsp_core.solvers.plus.goals.phases import Phase

# The fraction of moves that should go uphill, at the start and at the end of a phase. The temperature is
# steered to that, so nothing depends on the book's scale of times and weights.
_UPHILL = {
    "general": (0.005, 0.0004),
    "dispatch": (0.026, 0.004),
    "tails": (0.016, 0.0019),
    "permutation": (0.2, 0.03),
}
# Factors on those fractions.
_MAKESPAN_LEVEL = 0.7  # for dispatching a makespan, where many moves change nothing
_LATENESS_LEVEL = 0.65  # for lateness from tails, where many moves only concern punctual orders
_SHORT_LEVEL = 2.0  # for a short book, which has the time to recover from more heat
# Two goals have a scale of their own, which steers the general search better. These are the first and the
# last temperature: in mean durations for a makespan, and in mean changeovers for the changeover time.
_FOR_MAKESPAN, _FOR_CHANGEOVERS = (0.1, 0.02), (0.3, 0.06)

# A steered temperature is measured against the penalty for one mean duration of excess.
_FIRST_GUESS_DIVISOR = 20  # it starts at that divided by this, and the steering soon corrects the guess
_SHIFT_PRICE_GUESS = 4  # the general search heats each step by its shift price, so it starts so much colder
_COLDEST, _HOTTEST = 1e-5, 25
# One generation's count of uphill moves is noisy, so the steering is damped.
_PRIOR_MOVES = 3  # added to both the wanted and the counted moves
_LARGEST_RATIO = 3.0  # the most that the temperature changes in one generation
_GAIN_DECAY, _LEAST_GAIN = 0.8, 0.15  # the correction weakens with each generation, down to this power
# The penalty rises fast and falls slowly, which keeps most agents valid most of the time.
_PENALTY_RISE, _PENALTY_FALL, _MOST_PENALTY = 1.3, 0.97, 1e6


class Cooling:
    """Steers both from one generation to the next. A `heat` below 1 keeps more of a good start."""

    def __init__(self, phase: Phase, heat: float) -> None:
        self._phase, self.generations, self.penalty = phase, 0, phase.goal.penalty
        temperatures = _temperatures(phase)
        self._is_steered = temperatures is None
        hot, self._cold = temperatures or (_level(phase) * share for share in _UPHILL[phase.neighbourhood])
        self._hot = self.temperature = max(self._cold, heat * hot)
        if self._is_steered:
            self.temperature = heat * phase.goal.mean_duration * phase.goal.penalty / _FIRST_GUESS_DIVISOR
            if phase.neighbourhood == "general":
                self.temperature /= _SHIFT_PRICE_GUESS

    def adapt(self, progress: float, annealers: list[Annealer], agents: list[Agent]) -> int:
        """Set the temperature and the penalty after a generation. Return the count of moves that it tried."""
        moves, uphill = sum(each.moves for each in annealers), sum(each.uphill for each in annealers)
        for annealer in annealers:
            annealer.moves = annealer.uphill = 0
        self.generations += 1
        wanted, goal = self._hot * (self._cold / self._hot) ** progress, self._phase.goal
        if self._is_steered:
            ratio, scale = (
                (wanted * moves + _PRIOR_MOVES) / (uphill + _PRIOR_MOVES),
                goal.penalty * goal.mean_duration,
            )
            ratio = min(_LARGEST_RATIO, max(1 / _LARGEST_RATIO, ratio))
            wanted = self.temperature * ratio ** max(_LEAST_GAIN, _GAIN_DECAY**self.generations)
            wanted = min(max(wanted, _COLDEST * scale), _HOTTEST * scale)
        self.temperature = wanted
        if self._phase.has_costs:
            invalid = 2 * sum(agent.excess > 0 for agent in agents) >= len(agents)
            steered = self.penalty * (_PENALTY_RISE if invalid else _PENALTY_FALL)
            self.penalty = min(max(steered, goal.penalty), _MOST_PENALTY * goal.penalty)
        return moves


def _temperatures(phase: Phase) -> tuple[float, float] | None:
    """Return the first and the last temperature where the goal has a scale of its own, or else None."""
    goal, changeovers = phase.goal, phase.plant.changeover
    if phase.neighbourhood == "general" and goal.makespan:
        scale, shares = float(goal.mean_duration), _FOR_MAKESPAN
    elif (
        goal.changeover and not goal.moved and not phase.plant.steps["slope"].any() and changeovers.max() > 0
    ):
        scale, shares = goal.changeover * changeovers[changeovers > 0].mean(), _FOR_CHANGEOVERS
    else:
        return None
    return scale * shares[0], scale * shares[1]


def _level(phase: Phase) -> float:
    """Return the factor on the fractions of uphill moves."""
    if phase.neighbourhood == "dispatch":
        return _MAKESPAN_LEVEL if phase.goal.makespan else 1.0
    if phase.neighbourhood == "tails":
        return 1.0 if phase.backward else _LATENESS_LEVEL
    return _SHORT_LEVEL if phase.neighbourhood == "general" and not phase.is_long else 1.0
