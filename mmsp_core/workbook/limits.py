"""The largest input that is accepted. docs/reference/limits.md states the same figures."""

MEGABYTE = 2**20
FILE_BYTES = 50 * MEGABYTE
UNPACKED_BYTES = 500 * MEGABYTE
CELLS = 10_000_000  # in one file
SHEETS = 1_000
ORDERS = 20_000
UNITS = 500
STAGES = 100
STEPS = 200  # in one route
STEPS_TIMES_UNITS = ORDERS * UNITS
IMPORTED_ROWS = 250_000  # the most rows that one import step may make
NAME_LENGTH = 255
LARGEST_NUMBER = 1e12
CHANGEOVER_RESOURCES = 60  # different resources in Changeovers; the search has one bit for each


class Refusal(Exception):
    """A file that cannot be read at all. The arguments are what is wrong and the cure."""


def too_large(what: str) -> Refusal:
    return Refusal(f"This file is too large: {what}.", "Copy the tables that the plan needs to a new file.")


def password_protected() -> Refusal:
    return Refusal("This file is protected by a password.", "Save a copy without the password.")
