"""Random numbers for kernels. The state is an explicit uint64[1], so a seed decides a whole run."""

import math

import numpy as np

from mmsp_core.engine.jit import inline, wide
from mmsp_core.engine.plant import Array


@inline
def bits(state: Array) -> int:
    """Return 40 random bits, from a 64-bit linear congruential generator with Knuth's constants."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return wide(state[0] >> np.uint64(24))


@inline
def uniform(state: Array) -> float:
    """Return a random number strictly between 0 and 1."""
    return (bits(state) + 0.5) * 2.0**-40


@inline
def below(state: Array, count: int) -> int:
    """Return a random integer from 0 to `count` - 1."""
    return int(uniform(state) * count)


@inline
def draw_allowance(state: Array, temperature: float) -> float:
    """Draw how much worse a move may be and still be accepted.

    This is the Metropolis rule turned round. With the threshold drawn first, a bad move can be given up
    early.
    """
    return -temperature * math.log(uniform(state))
