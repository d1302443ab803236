"""Finds the "per" in headers like `min/100 kg` or `Hours per piece`."""

import re
import unicodedata

from mmsp_core.workbook.values.headings import unaccented
from mmsp_core.workbook.values.measures import PIECE

_PER = re.compile(
    r"(?:/|\b(?:per|pro|par|por|je|each(?= (?:hour|minute|day|shift)))\b|每|毎) ?(\d+(?:\.\d+)?)? ?"
    r"(小时|分钟|[秒天日件片个個台]|[^\W\d]+)"  # Chinese has no space after the word
)


def per(title: str) -> tuple[float, str]:
    """The amount and word after "per" or a slash: (100, "kg") for `min/100 kg`, and otherwise (1, "")."""
    match = _PER.search(_plain(title))
    return (float(match[1] or 1) or 1, match[2]) if match else (1, "")


def before_per_piece(title: str) -> str:
    """`run time` for `Run time / pc`, and nothing for a title that is not per piece."""
    return _PER.split(_plain(title))[0].strip() if per(title)[1] in PIECE else ""


def _plain(title: str) -> str:
    return unaccented(
        unicodedata.normalize("NFKC", re.sub("(?<=[a-z])(?=[A-Z])", " ", title[:200])).lower()
    ).replace("_", " ")
