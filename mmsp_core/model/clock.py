"""Time. Every moment and duration in the model is a whole number of milliseconds after the plan start.

That makes three decimals of any time unit, and whole minutes, exact.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

SECOND = 1_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
LONGEST_YEARS = 100  # of any moment or duration, so that sums of times stay far inside 64 bits
LONGEST = LONGEST_YEARS * 365 * DAY
TIME_UNITS = {"minutes": MINUTE, "hours": HOUR, "days": DAY}
_PARTS = {DAY: "d", HOUR: "h", MINUTE: "min", SECOND: "s"}
_SYMBOLS = {"minutes": "min", "hours": "h", "days": "d"}


def number_text(value: float) -> str:
    """A figure as a planner reads it: thousands separated, two decimals at most, never a false zero."""
    decimals = 3 if abs(value) < 1 else 2
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def duration_text(time: float) -> str:
    """A length of time as people say it, rounded to two units: "21 min", "2 h 30 min", "4 d 10 h"."""
    return _spelled(time, (DAY, HOUR, MINUTE, SECOND))


def work_text(time: float) -> str:
    """The same for an amount of work, which counts in hours: 40 h of it are not "1 d 16 h" in one shift."""
    return _spelled(time, (HOUR, MINUTE, SECOND))


def exact_text(time: float) -> str:
    """With every part, for a message that compares two lengths: "1 d 2 h 5 min"."""
    return _in_parts(round(time), (DAY, HOUR, MINUTE, SECOND))


def _spelled(time: float, units: tuple[int, ...]) -> str:
    """Seconds are named only below five minutes, and minutes only below a day."""
    size = abs(time)
    precision = (
        HOUR if size >= DAY else MINUTE if size >= 5 * MINUTE else SECOND if size >= 10 * SECOND else 1
    )
    return _in_parts(round(time / precision) * precision, units)


def _in_parts(time: int, units: tuple[int, ...]) -> str:
    rest, parts = abs(time), []
    for unit in units:
        count, rest = (rest / unit, 0) if unit == SECOND else divmod(rest, unit)
        if count:
            parts.append(f"{number_text(count)} {_PARTS[unit]}")
    return "-" * (time < 0) + " ".join(parts) if parts else "0 h"


@dataclass(frozen=True)
class Clock:
    """Converts between the model's milliseconds and the book's numbers and dates."""

    unit: str = "hours"
    plan_start: datetime | None = None

    @property
    def symbol(self) -> str:
        return _SYMBOLS[self.unit]

    def from_number(self, value: float) -> int:
        return round(value * TIME_UNITS[self.unit])

    def to_number(self, time: float) -> float:
        return time / TIME_UNITS[self.unit]

    def from_date(self, moment: datetime) -> int:
        if self.plan_start is None:
            raise ValueError("Dates need a plan start.")
        return round((moment - self.plan_start) / timedelta(milliseconds=1))

    def to_moment(self, time: int) -> datetime | float:
        """A date-time where there is a plan start, else a number of time units."""
        if self.plan_start is None:
            return self.to_number(time)
        return self.plan_start + timedelta(milliseconds=time)

    def day_ending(self, time: int) -> date | None:
        """Due at midnight is due on the day before, which is how the planner wrote it."""
        moment = self.to_moment(time)
        if isinstance(moment, datetime) and moment.time() == datetime.min.time():
            return moment.date() - timedelta(days=1)
        return None

    def due_text(self, time: int) -> str:
        day = self.day_ending(time)
        return f"{day:%a %d %b %Y} 24:00" if day else self.moment_text(time)

    def moment_text(self, time: int) -> str:
        moment = self.to_moment(time)
        if isinstance(moment, datetime):
            return f"{moment:%a %d %b %Y %H:%M}"
        return f"{number_text(moment)} {self.symbol}"
