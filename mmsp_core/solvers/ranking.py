"""Which agent is better, and the paper's adaptive probabilities.

Scores are arrays [agents, 3] of broken rules, lateness and the objective's own figure. Less is better.
"""

import numpy as np

from mmsp_core.engine.plant import Array


def better(these: Array, those: Array) -> Array:
    """Say row by row whether `these` beat `those`. The first figure that differs decides."""
    less, same = these < those, these == those
    return less[..., 0] | same[..., 0] & (less[..., 1] | same[..., 1] & less[..., 2])


def ranked(scores: Array) -> Array:
    """Return the rows' indices, best first."""
    return np.lexsort(scores.T[::-1])


def energies(scores: Array) -> Array:
    """Return each agent's energy, 1 / objective, in the first figure in which the best agent is above 0.

    Agents that are behind in an earlier figure get no energy. One millisecond is added to the objective, so
    that 0 does not divide by zero.
    """
    best = scores[ranked(scores)[0]]
    level = 0 if best[0] > 0 else 1 if best[1] > 0 else 2
    return np.where(scores[:, :level].any(axis=1), 0.0, 1 / (1 + np.maximum(scores[:, level], 0)))


def adaptive(energy: Array, everyone: Array, above_mean: float, below_mean: float) -> Array:
    """Return the probability of equation 5 or 6 for each `energy`, in a population with those of `everyone`.

    It is `below_mean` up to the mean energy. From there it falls along a sine, from `above_mean` to 0 at the
    best.
    """
    top, mean = everyone.max(), everyone.mean()
    if top - mean <= 1e-12 * top:
        return np.full(len(energy), below_mean)
    return np.where(energy > mean, above_mean * np.sin(np.pi / 2 * (top - energy) / (top - mean)), below_mean)
