"""The three roles, and what each allows."""

from typing import NamedTuple

from mmsp_core.model.notices import InputError

PLANNER, FLOOR, VIEWER = ROLES = "planner", "floor", "viewer"


class Right(NamedTuple):
    what: str  # worded to follow "may not"
    roles: tuple[str, ...]


PLAN = Right("make or change plans", (PLANNER,))
REPORT = Right("report from the floor", (PLANNER, FLOOR))
SEE_DASHBOARD = Right("open the dashboard", (PLANNER, VIEWER))
SEE_FLOOR = Right("see the floor's pages", ROLES)


class NotAllowed(InputError):
    """The role does not allow what was tried, or the sign-in has ended."""


class Person(NamedTuple):
    name: str
    role: str
    session: str = ""  # of the sign-in; empty for somebody who has not signed in

    def may(self, right: Right) -> bool:
        return self.role in right.roles


OWNER = Person("", PLANNER, "owner")
"""Whoever runs a command or a program on this computer, and so has its files anyway."""
ANYBODY = Person("", PLANNER)
"""A visitor of the dashboard, for as long as it has no users."""
