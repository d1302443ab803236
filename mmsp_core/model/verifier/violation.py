"""The rules of a valid schedule, numbered as in docs/reference/rules.md. The numbers never change."""

from typing import NamedTuple

from mmsp_core.model.schedule import Step

ROUTE = 1  # each step runs once, on a unit that can do it, and for its time
PRECEDENCE = 2  # a step starts after those that it waits for, and within its waits
RELEASE = 3  # nothing starts before the plan, its order or its unit allows
SEQUENCE = 4  # one batch at a time on a unit, with setup and changeover in between
FORBIDDEN_CHANGEOVER = 5
WORKING_TIME = 6
RESOURCES = FIXED = 7
STOCK = 8  # no item's stock falls below 0
SIZES = 9  # Min batch, Max batch and Merge within
FRESHNESS = 10  # Use within, and the Max wait after a last step
TANKS = 11
LOADS = 12
CLEANING = 13
CONNECTIONS = 14
SEND_AHEAD = 15


class Violation(NamedTuple):
    """A broken rule, by its number, and the step that breaks it where there is one."""

    rule: int
    message: str
    step: Step | None = None

    def __str__(self) -> str:
        return f"Rule {self.rule}: {self.message}"
