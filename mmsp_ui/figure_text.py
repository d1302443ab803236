"""A plan's totals in words."""

from mmsp_core.model.clock import Clock, duration_text, work_text


def figure_text(figure: str, value: float, clock: Clock) -> str:
    """`figure` names a field of Figures, and `value` is in the book's time unit, as it is there.

    The last end is a moment, the units' own time counts in hours ("30 h"), and the rest reads "4 d 10 h".
    """
    time = clock.from_number(value)
    if figure == "makespan":
        return clock.moment_text(time)
    return work_text(time) if figure in ("changeover", "idle") else duration_text(time)
