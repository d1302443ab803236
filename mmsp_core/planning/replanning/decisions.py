"""What only the planner can say in an update: what becomes of an interrupted or expiring batch."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.problem import Problem
from mmsp_core.model.schedule import Step

RESTART, FINISH, PAUSE, ACCEPT = "restart", "finish", "pause", "accept"
OTHERS = "*"  # as a key of Decisions: every batch that is not named
Decisions = str | Mapping[str, str] | None
"""One choice for all batches, or choices by batch or order, as in {"A/2": "pause", "*": "restart"}."""


class Interruption(NamedTuple):
    """A question for the planner, about a batch that a breakdown hits or that cannot wait long enough."""

    step: Step
    name: str  # the order, or one of its batches, as in A/2
    moment: int  # when its unit stops, or when it begins to wait
    question: str
    labels: Mapping[str, str]  # for each choice, what it means in the planner's words

    @property
    def choices(self) -> tuple[str, ...]:
        return tuple(self.labels)

    @property
    def expires(self) -> bool:
        return ACCEPT in self.labels

    def note(self, choice: str) -> Notice:
        """The notice that records the question and the planner's answer."""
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
                "Say what becomes of it.",
                for_scripts=f"Choose {', '.join(hit.choices[:-1])} or {hit.choices[-1]}, as in"
                f" {'expired' if hit.expires else 'interrupted'} {hit.name}={hit.choices[0]}.",
            )
            for hit in interruptions
        )


def batch_name(problem: Problem, step: Step) -> str:
    """A batch as the planner names it: "A", or "A/2" for the second batch of a split order."""
    return f"{step.order}/{step.batch}" if problem.is_split(step.order) else step.order


def choice_for(hit: Interruption, answers: Sequence[Decisions], with_others: bool = True) -> str:
    """The planner's choice for a batch, from the first of the `answers` that has one. Empty if none has."""
    for decisions in answers:
        by_name = {OTHERS: decisions} if isinstance(decisions, str) else decisions or {}
        names = [hit.name, hit.step.order, *[OTHERS] * with_others]
        if (choice := next(filter(None, map(by_name.get, names)), "")) in hit.labels:
            return choice
    return ""


def decided(hits: Sequence[Interruption], *answers: Decisions) -> list[str]:
    """The planner's choice for each batch. Raises Undecided with those that have none yet."""
    choices = [choice_for(hit, answers) for hit in hits]
    if undecided := [hit for hit, choice in zip(hits, choices, strict=True) if not choice]:
        raise Undecided(undecided)
    return choices
