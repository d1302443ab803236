"""Time. Every moment and duration in the model is a whole number of milliseconds after the plan start.

That makes three decimals of any time unit, and whole minutes, exact.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
LONGEST_YEARS = 100  # of any moment or duration, so that sums of times stay far inside 64 bits
LONGEST = LONGEST_YEARS * 365 * DAY
_LONG = 10 * HOUR
TIME_UNITS = {"minutes": MINUTE, "hours": HOUR, "days": DAY}
_SYMBOLS = {"minutes": "min", "hours": "h", "days": "d"}


def number_text(value: float) -> str:
    """A figure as a planner reads it: thousands separated, two decimals at most, never a false zero."""
    decimals = 3 if abs(value) < 1 else 2
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".")


def _text(time: float, unit: str) -> str:
    return f"{number_text(time / TIME_UNITS[unit])} {_SYMBOLS[unit]}"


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

    def duration_text(self, time: float) -> str:
        return _text(time, self._unit_for(time))

    def rough_text(self, time: float) -> str:
        """Of an estimate: three digits."""
        unit = TIME_UNITS[self._unit_for(time)]
        return self.duration_text(float(f"{time / unit:.3g}") * unit)

    def brief_text(self, time: float) -> str:
        """The same for the shop floor, where half an hour is "30 min" in any book."""
        minutes = round(time / MINUTE)
        return f"{minutes} min" if 0 < minutes < 60 else self.rough_text(time)

    def _unit_for(self, duration: float) -> str:
        """Nobody counts a day in minutes."""
        return "hours" if self.unit == "minutes" and abs(duration) >= _LONG else self.unit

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
        return f"{moment:%a %d %b %Y %H:%M}" if isinstance(moment, datetime) else _text(time, self.unit)
