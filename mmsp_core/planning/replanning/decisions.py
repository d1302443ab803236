"""What only the planner can say in an update: what becomes of an interrupted or expiring batch."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Step

RESTART, FINISH, PAUSE, ACCEPT = "restart", "finish", "pause", "accept"
OTHERS = "*"
Decisions = str | Mapping[str, str] | None
"""One choice for all, or one for each `Interruption.name`, order or OTHERS."""


class Interruption(NamedTuple):
    step: Step
    name: str  # the order, or as in A/2 one of its batches
    moment: int  # when the unit stops under it, or when it begins to wait
    question: str
    labels: Mapping[str, str]  # by choice, what it means

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(self.labels)

    @property
    def expires(self) -> bool:
        return ACCEPT in self.labels

    def note(self, choice: str) -> Notice:
        outcome = f"Decided: {self.labels[choice].lower()}."
        return Notice("warning" if self.expires else "note", self.question, outcome)


class Undecided(InputError):
    """Replanning needs a decision for each of `interruptions`."""

    def __init__(self, interruptions: Sequence[Interruption]) -> None:
        self.interruptions = tuple(interruptions)
        super().__init__(
            Notice(
                "error",
                hit.question,
                f"Say what becomes of it: {' or '.join(hit.choices)}, as in"
                f" {'expired' if hit.expires else 'interrupted'} {hit.name}={hit.choices[0]}.",
            )
            for hit in interruptions
        )


def batch_name(problem: Problem, step: Step) -> str:
    return f"{step.order}/{step.batch}" if problem.is_split(step.order) else step.order


def choice_for(hit: Interruption, given: Sequence[Decisions], with_others: bool = True) -> str:
    """From the first of the decisions that has one which applies. Empty if none has."""
    for decisions in given:
        told = {OTHERS: decisions} if isinstance(decisions, str) else decisions or {}
        names = [hit.name, hit.step.order, *[OTHERS] * with_others]
        if (choice := next(filter(None, map(told.get, names)), "")) in hit.labels:
            return choice
    return ""


def decided(hits: Sequence[Interruption], *given: Decisions) -> list[str]:
    """The choice for each. Raises Undecided where there is none."""
    choices = [choice_for(hit, given) for hit in hits]
    if undecided := [hit for hit, choice in zip(hits, choices, strict=True) if not choice]:
        raise Undecided(undecided)
    return choices
