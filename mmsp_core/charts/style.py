"""The look that all charts share. Every colour reads on a light and on a dark page."""

import html
import re
import string
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import plotly.graph_objects as go

BLUE, ORANGE, GREEN, RED, GREY = "#2B86C5", "#E69F00", "#009E73", "#D55E00", "#8593A1"
SERIES = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", RED, "#7B68C8", "#999933")
"""For lines and a few bars. After Okabe and Ito, for readers with colour blindness."""

BATCHES = (
    "#77AADD", "#EEDD88", "#44BB99", "#FFC4D0", "#99DDFF", "#F2B279", "#BBCC33",
    "#B9A2E8", "#1F6FB2", "#A8DDB5", "#C9A227", "#CC88BB", "#27804A",
)  # fmt: skip
"""For many bars side by side: after Paul Tol's light scheme, without a red. Labels tell repeats apart.

Their count is a prime, so that orders numbered in steps of 2, 5 or 10 use them all.
"""
LATE, MOVED, DONE = "#E0262D", "#7A2FF0", "#BCC4CC"

GRID = "rgba(128,140,153,0.22)"
LETTER = 6.4  # pixels, on an axis
INK = "#46525F"  # of all lettering; the dashboard's style sheet turns it into the page's own


def text(value: object) -> str:
    """A user's text, safe in titles, labels and hovers, where plotly reads HTML and templates."""
    return html.escape(str(value), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def width(name: str) -> int:
    """In Latin letters; a Chinese character takes two."""
    if name.isascii():
        return len(name)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in name)


def short(name: str, room: int = 24) -> str:
    """A name cut in the middle to fit an axis, since long names tend to differ at the end. Not escaped."""
    keep = min(len(name), room)
    cut = name
    while width(cut) > room:
        keep -= 1
        cut = f"{name[: keep - keep // 2]}…{name[len(name) - keep // 2 :]}"
    return cut


def short_names(names: Sequence[str], room: int = 24) -> list[str]:
    """Each name cut short. Those that would then read the same show where they differ instead."""
    alike = defaultdict(set)
    for name in names:
        alike[short(name, room)].add(name)
    cuts: dict[str, str] = {}
    for cut, group in alike.items():
        skip = max(shared_start(group) - 2, 0)
        cuts |= {name: cut if len(group) == 1 else short(f"…{name[skip:]}", room) for name in group}
    return [cuts[name] for name in names]


def shared_start(names: Collection[str]) -> int:
    """How many first letters all the names have in common."""
    first, last = min(names), max(names)
    return next((at for at, letter in enumerate(first) if letter != last[at]), len(first))


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, by first appearance."""
    return {name: BATCHES[index % len(BATCHES)] for index, name in enumerate(dict.fromkeys(names))}


def own_colour(name: str) -> str:
    """It depends on the name alone, so no other order changes it. Names that count up all differ."""
    parts = re.findall(r"[0-9]{1,18}|.", name)
    return BATCHES[sum(int(p) if p[0] in string.digits else ord(p) for p in parts) % len(BATCHES)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def styled(figure: go.Figure, height: int = 340) -> go.Figure:
    """The shared layout: tight margins, a legend above, and the page's own background and font."""
    figure.update_layout(
        height=height,
        font={"family": '"Source Sans", sans-serif', "size": 12, "color": INK},
        margin={"l": 8, "r": 8, "t": 36, "b": 8, "pad": 6},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "title": None},
        hoverlabel={
            "align": "left",
            "namelength": -1,
            "bgcolor": "#1B2733",
            "bordercolor": GREY,
            "font": {"family": '"Source Sans", sans-serif', "size": 13, "color": "#FFFFFF"},
        },
        modebar={"bgcolor": "rgba(0,0,0,0)", "color": GREY, "activecolor": BLUE},
        paper_bgcolor="rgba(0,0,0,0)",
        plot_bgcolor="rgba(0,0,0,0)",
    )
    # Streamlit hands every new chart a copy of itself. Plotly draws it all over again, unless a revision
    # vouches for the data and there is no template.
    figure.layout.datarevision, figure.layout.template = 1, None
    axis = {"gridcolor": GRID, "zeroline": False, "automargin": True, "title_font_size": 12}
    figure.update_xaxes(showgrid=False, spikecolor=GREY, spikethickness=-2, **axis)
    # Hiding the labels that overflow has a browser measure each row's name at every drawing.
    return figure.update_yaxes(ticklabeloverflow="allow", title_standoff=14, **axis)
