"""What the levers gain, and what may be said of it."""

from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.clock import duration_text
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.levers.lever import Kind
from mmsp_core.workbook.report import counted


class Option(NamedTuple):
    kind: Kind
    target: str
    text: str
    gain: float  # against the unchanged plant, in the book's time unit; 0 within the noise
    plan: Result  # verified, in the changed plant

    @property
    def late(self) -> int:
        return self.plan.figures.late if self.plan.figures else 0


@dataclass(frozen=True, kw_only=True)
class Advice:
    plan: Result
    unchanged: Result  # the best of that plan, searched on
    figure: str = ""  # that gains are counted in; empty until the unchanged plant has been searched
    value: float = 0.0  # the unchanged plant's
    searching_gains: float = 0.0  # by how much that is below the plan's
    noise: float = 0.0
    options: tuple[Option, ...] = ()  # best first
    bottleneck: str = ""
    untried: int = 0  # levers
    fraction: float = 0.0  # of the work
    trying: str = ""  # empty once it has ended
    stopped: bool = False

    def time(self, value: float) -> str:
        clock = self.plan.problem.clock
        return duration_text(clock.from_number(value))

    def gain_text(self, option: Option) -> str:
        if not option.gain:
            return "No gain beyond the noise"
        text = f"{self.figure} falls by {self.time(option.gain)} ({option.gain / self.value:.0%})"
        text = text.replace("(0%)", "(under 1%)")
        before, after = self.unchanged.figures.late if self.unchanged.figures else 0, option.late
        return f"{text}; {counted(after, 'late order')} instead of {before:,}" if before != after else text

    @property
    def summary(self) -> str:
        if not self.figure:
            return "It was stopped before any lever had been tried." if self.stopped else ""
        if not self.value:
            how = " after a little more search" * bool(self.searching_gains)
            return f"Nothing is needed: {self.figure.lower()} is 0{how}, with the plant as it is."
        parts = []
        if not self.trying and self.options and not self.options[0].gain:
            parts.append("None of the levers that were tried helps by itself.")
        if not self.trying and self.untried:
            why = "It was stopped" if self.stopped else "The time ran out"
            parts.append(f"{why} before {self.untried:,} more had been tried.")
        elif not self.trying and not self.options:
            parts.append("The plan waits for nothing that a lever could relieve.")
        return " ".join(parts)

    @property
    def method(self) -> str:
        if not self.options:
            return ""
        return (
            f"Each lever is tried alone, and set against the unchanged plant searched for as long, whose "
            f"{self.figure.lower()} is {self.time(self.value)}. A gain within {self.time(self.noise)} "
            "could be luck, and is called none. Gains do not add up, and costs are not counted."
        )
