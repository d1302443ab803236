"""Sorting inside kernels, which may not allocate the scratch space that numpy's sorts need."""

from mmsp_core.engine.jit import inline
from mmsp_core.engine.plant import Array


@inline
def sort_by_start(steps: Array, rows: Array) -> None:
    """Sort the steps in place by `rows[step].start`, with Shell sort."""
    gap = len(steps)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for position in range(gap, len(steps)):
            step, at = steps[position], position
            while at >= gap and rows[steps[at - gap]].start > rows[step].start:
                steps[at], at = steps[at - gap], at - gap
            steps[at] = step
