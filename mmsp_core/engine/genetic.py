"""The paper's operators on agents. An agent is one permutation of the orders per stage: [stages, orders]."""

from mmsp_core.engine.jit import kernel
from mmsp_core.engine.plant import Array


@kernel
def reverse_segments(agents: Array, cuts: Array) -> None:
    """In each stage of each agent, reverse positions cuts[agent, stage, 0] to [..., 1], both included."""
    for agent in range(agents.shape[0]):
        for stage in range(agents.shape[1]):
            orders, low, high = agents[agent, stage], cuts[agent, stage, 0], cuts[agent, stage, 1]
            while low < high:
                orders[low], orders[high] = orders[high], orders[low]
                low, high = low + 1, high - 1


@kernel
def match_segments(agents: Array, donors: Array, cuts: Array, position: Array) -> None:
    """Partially matched crossover: swap orders until each segment is the donor's. `position` is scratch."""
    for agent in range(agents.shape[0]):
        for stage in range(agents.shape[1]):
            orders = agents[agent, stage]
            for at in range(len(orders)):
                position[orders[at]] = at
            for at in range(cuts[agent, stage, 0], cuts[agent, stage, 1] + 1):
                wanted, displaced = donors[agent, stage, at], orders[at]
                orders[position[wanted]], position[displaced] = displaced, position[wanted]
                orders[at], position[wanted] = wanted, at
