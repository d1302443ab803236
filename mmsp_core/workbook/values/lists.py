"""Several names in one cell."""

import re
from collections.abc import Callable

_SEPARATORS = (r"\s*(?:-+>|=>|[|;,>→、，；\n])\s*", r"\s*[/+&]\s*", r"\s+-\s+", r"\s*-\s*", r"\s+")


def names_in(text: str, is_known: Callable[[str], object] = lambda _: False) -> list[str]:
    """The names in a cell like `L1|L2`, `Cut > Paint` or `[4 5]`.

    A slash, dash or space may be part of a name, so it separates only where `is_known` accepts every part.
    """
    if is_known(text):
        return [text]
    is_bracketed = text[0] + text[-1] in ("[]", "{}", "()") and text.count(text[0]) == 1
    inner = text[1:-1] if is_bracketed else text
    splits = [
        [name for part in re.split(separator, inner) if (name := " ".join(part.strip("'\" ").split()))]
        for separator in _SEPARATORS
    ]
    if known := next((names for names in splits if names and all(map(is_known, names))), None):
        return known
    is_array = is_bracketed and re.fullmatch(r"[\d\s]+", inner)
    return (splits[-1] if is_array else splits[0]) or [text]
