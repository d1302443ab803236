"""The answer to "What would help most?": what each lever gains, and the sentences that say so."""

from dataclasses import dataclass
from typing import NamedTuple

from mmsp_core.model.clock import DAY, HOUR, MINUTE, SECOND
from mmsp_core.model.result import Result
from mmsp_core.planning.advice.levers.lever import Kind
from mmsp_core.planning.compare import figure_text
from mmsp_core.workbook.report import counted


def roughly(time: float) -> int:
    """Rounds an estimated length of time, so that it claims no false precision: 2 h 37 min to 2 h 40 min."""
    steps = ((10 * DAY, DAY), (10 * HOUR, HOUR), (HOUR, 10 * MINUTE), (MINUTE, MINUTE), (SECOND, SECOND))
    step = next((step for least, step in steps if time >= least), 1)
    return round(time / step) * step


class Option(NamedTuple):
    """A lever that has been tried, with the best plan that was found for it."""

    kind: Kind
    target: str
    text: str
    gain: float  # against the unchanged plant, in the book's time unit; 0 if it could be luck
    plan: Result  # a verified plan of the changed plant

    @property
    def late(self) -> int:
        return self.plan.figures.late if self.plan.figures else 0


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The advice on a plan, whether final or so far. Its figures are in the book's time unit."""

    plan: Result
    unchanged: Result  # the best plan that further search has found without any lever
    figure: str = ""  # what gains count in, such as "Flow time"; empty until the first searches have ended
    value: float = 0.0  # that figure in `unchanged`
    searching_gains: float = 0.0  # by how much it is lower there than in `plan`
    noise: float = 0.0  # a gain of up to this much could be luck
    options: tuple[Option, ...] = ()  # best first
    bottleneck: str = ""
    untried: int = 0  # the number of levers that have not been tried
    fraction: float = 0.0  # the share of the searches that is done
    trying: str = ""  # what is being searched now; empty once the advice is final
    stopped: bool = False

    def time(self, value: float) -> str:
        """A value of the figure in words, such as "4 d 10 h"."""
        return figure_text(self.figure, value, self.plan.problem.clock)

    def gain_text(self, option: Option) -> str:
        if not option.gain:
            return "No clear gain"
        text = f"{self.figure} falls by {self.time(option.gain)} ({option.gain / self.value:.0%})"
        text = text.replace("(0%)", "(under 1%)")
        before, after = self.unchanged.figures.late if self.unchanged.figures else 0, option.late
        return f"{text}; {counted(after, 'late order')} instead of {before:,}" if before != after else text

    @property
    def summary(self) -> str:
        """Says why there is no advice, or why it is incomplete. It is empty where neither is the case."""
        if not self.figure:
            return "It was stopped before any change had been tried." if self.stopped else ""
        if not self.value:
            how = " after a little more search" * bool(self.searching_gains)
            return f"Nothing is needed: {self.figure.lower()} is 0{how}, with the plant as it is."
        parts = []
        if not self.trying and self.options and not self.options[0].gain:
            parts.append("None of the changes that were tried helps by itself.")
        if not self.trying and self.untried:
            why = "It was stopped" if self.stopped else "The time ran out"
            parts.append(f"{why} with {counted(self.untried, 'change')} still to try.")
        elif not self.trying and not self.options:
            parts.append("No change to the plant was found that is worth trying.")
        return " ".join(parts)

    @property
    def method(self) -> str:
        """Tells the planner how the gains were measured."""
        if not self.options:
            return ""
        clock = self.plan.problem.clock
        noise = clock.to_number(roughly(clock.from_number(self.noise)))
        return (
            "Each change is tried alone, and compared with an equally long search of the plant as it is. "
            f"There, {self.figure.lower()} is {self.time(self.value)}. A gain of up to about "
            f"{self.time(noise)} could be luck, and counts as none. Gains do not add up, and costs are not "
            "counted."
        )
