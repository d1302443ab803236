"""The paper's operators on agents. An agent is one permutation of the orders per level: [levels, orders]."""

from mmsp_core.engine.jit import kernel
from mmsp_core.engine.plant import Array


@kernel
def reverse_segments(agents: Array, cuts: Array) -> None:
    """In each level of each agent, reverse positions cuts[agent, level, 0] to [..., 1], both included."""
    for agent in range(agents.shape[0]):
        for level in range(agents.shape[1]):
            orders, low, high = agents[agent, level], cuts[agent, level, 0], cuts[agent, level, 1]
            while low < high:
                orders[low], orders[high] = orders[high], orders[low]
                low, high = low + 1, high - 1


@kernel
def match_segments(agents: Array, donors: Array, cuts: Array, position: Array) -> None:
    """Partially matched crossover: swap orders until each segment is the donor's. `position` is scratch."""
    for agent in range(agents.shape[0]):
        for level in range(agents.shape[1]):
            orders = agents[agent, level]
            for at in range(len(orders)):
                position[orders[at]] = at
            for at in range(cuts[agent, level, 0], cuts[agent, level, 1] + 1):
                wanted, displaced = donors[agent, level, at], orders[at]
                orders[position[wanted]], position[displaced] = displaced, position[wanted]
                orders[at], position[wanted] = wanted, at
