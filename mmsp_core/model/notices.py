"""What we tell the planner about their input."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Notice:
    """An error stops the work, a warning deserves a look, a note records an assumption."""

    severity: Literal["error", "warning", "note"]
    message: str
    cure: str = ""
    file: str = ""
    sheet: str = ""
    cell: str = ""
    for_scripts: str = ""  # a further cure in flags or mapping keys, which the dashboard leaves out

    @property
    def place(self) -> str:
        parts = (self.file, self.sheet and f"sheet {self.sheet}", self.cell and f"cell {self.cell}")
        return ", ".join(part for part in parts if part)

    def __str__(self) -> str:
        return f"{self.plain} {self.for_scripts}".strip()

    @property
    def plain(self) -> str:
        """Place, message and cure, as the dashboard says them."""
        text = f"{self.message} {self.cure}".strip()
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """Input that cannot be used. `notices` holds every error found, not just the first."""

    def __init__(self, notices: Iterable[Notice] | str) -> None:
        self.notices = (Notice("error", notices),) if isinstance(notices, str) else tuple(notices)
        super().__init__(self.notices)

    def __str__(self) -> str:
        return "\n".join(str(notice) for notice in self.notices if notice.severity == "error")

    @property
    def plain(self) -> str:
        """The errors as the dashboard says them."""
        return "\n".join(notice.plain for notice in self.notices if notice.severity == "error")
