"""Which agent is better, and the adaptive probabilities. A score is (broken rules, lateness, value)."""

import numpy as np

from mmsp_core.engine.plant import Array


def better(these: Array, those: Array) -> Array:
    """Row by row: the first figure that differs decides."""
    less, same = these < those, these == those
    return less[..., 0] | same[..., 0] & (less[..., 1] | same[..., 1] & less[..., 2])


def ranked(scores: Array) -> Array:
    """The rows' indices, best first."""
    return np.lexsort(scores.T[::-1])


def energies(scores: Array) -> Array:
    """1 / objective, on the first figure in which the best agent is above 0.

    Agents that are behind in an earlier figure get none. One millisecond is added, so that an objective
    of 0 does not divide by zero.
    """
    best = scores[ranked(scores)[0]]
    level = 0 if best[0] > 0 else 1 if best[1] > 0 else 2
    return np.where(scores[:, :level].any(axis=1), 0.0, 1 / (1 + np.maximum(scores[:, level], 0)))


def adaptive(energy: Array, everyone: Array, above_mean: float, below_mean: float) -> Array:
    """Equations 5 and 6: from the mean up to the best, the probability falls to 0 along a sine."""
    top, mean = everyone.max(), everyone.mean()
    if top - mean <= 1e-12 * top:
        return np.full(len(energy), below_mean)
    return np.where(energy > mean, above_mean * np.sin(np.pi / 2 * (top - energy) / (top - mean)), below_mean)
