"""What the name of a sheet or file says about the table in it."""

import re
import unicodedata
from typing import NamedTuple

from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.values.headings import PARTICLES, heading, unaccented

_BY_KEY = {key: kind for kind in reversed(KINDS.values()) for key in kind.title_keys}
_ASIAN_KEYS = sorted((key for key in _BY_KEY if key >= "\u3040"), key=lambda key: (-len(key), key))
_LONGEST = 4  # words in a table's name


class Hint(NamedTuple):
    """The kind of table that a title speaks of."""

    kind: Kind
    exact: bool  # the title is a name of the table, followed by nothing but a stage or unit
    is_ours: bool = False  # the title is our own name for the table, and not a synonym
    suffix: str = ""  # what else the title of a changeover table says


def hint_in(title: str) -> Hint | None:
    """The table whose name covers most of the title, as early in it as can be."""
    words = heading(title).words
    hints = []
    for length in range(min(len(words), _LONGEST), 0, -1):
        for first in range(len(words) - length + 1):
            part = words[first : first + length]
            if kind := _BY_KEY.get(key := "".join(part)):
                exact = first == 0 if kind in PAIR_KINDS else length == len(words)
                is_ours = exact and key.rstrip("s") == heading(kind.name).key.rstrip("s")
                hints.append(Hint(kind, exact, is_ours, _rest(kind, title, part)))
    for key in _ASIAN_KEYS:  # there are no spaces to cut at
        if key in title:
            hints.append(Hint(_BY_KEY[key], False, suffix=_rest(_BY_KEY[key], title, (key,))))
    # In "Line 1 changeovers" the other words name a unit, not a table.
    return max(hints, key=lambda hint: hint.exact or hint.kind in PAIR_KINDS, default=None)


def _rest(kind: Kind, title: str, words: tuple[str, ...]) -> str:
    """What is left of a changeover table's title without these words, such as "Mix" of "Changeovers Mix"."""
    if kind not in PAIR_KINDS:
        return ""
    title = unicodedata.normalize("NFC", title)
    pattern = rf"(?:[\W_]|{'|'.join(sorted(PARTICLES))})*".join(map(re.escape, words))
    found = re.search(pattern, unaccented(title), flags=re.I)
    return (title[: found.start()] + title[found.end() :] if found else title).strip(" _-–:.")
