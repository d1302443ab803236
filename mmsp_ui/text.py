"""Users' text on a page."""

import re

_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """A user's text, safe wherever Streamlit reads Markdown: labels, messages, captions."""
    # Streamlit finds addresses, :emoji: and arrows after it has undone the escapes, so split those unseen.
    split = re.sub(r"(?<=:)(?=//|[\w/+-]+:)|(?<=www)(?=\.)|(?=@)|(?<=[<-])(?=[->])", _WORD_JOINER, str(text))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", split).replace("\n", "  \n")
