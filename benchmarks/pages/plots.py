"""The plots of docs/benchmarks.md. Colour is never the only sign, so they can be read in grey."""

from collections.abc import Callable
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from benchmarks.pages.figures import SOLVERS, gaps, grouped, loss
from benchmarks.results import Results, Row

_FOLDER = "docs/images/benchmarks"
_BLUE, _ORANGE, _GREEN, _GREY = "#0072b2", "#d55e00", "#009e73", "#777777"
_PLAIN_NUMBERS = FuncFormatter(lambda number, _: f"{number:,g}")


def write_plots(folder: Path, results: Results) -> None:
    (folder / _FOLDER).mkdir(parents=True, exist_ok=True)
    with rc_context({"axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True}):
        for name in _PLOTS.keys() & results.keys():
            figure = _PLOTS[name](results[name]["rows"])
            figure.savefig(folder / _FOLDER / f"{name}.png", dpi=130, metadata={"Software": None})


def _public(rows: list[Row]) -> Figure:
    families = grouped(rows, "family")
    figure = Figure((8.5, 1.5 + 0.4 * len(families)), layout="constrained")
    axes = figure.subplots()
    for solver, colour, marker, shift in (("ours", _BLUE, "o", -0.15), ("peer", _ORANGE, "D", 0.15)):
        found = [gaps(own, solver) for own in families.values()]
        lines = [line + shift for line, own in enumerate(found) for _ in own]
        values = [gap for own in found for gap in own]
        axes.scatter(values, lines, 30, colour, marker=marker, alpha=0.7, linewidths=0, label=SOLVERS[solver])
        for line, (own, tried) in enumerate(zip(found, families.values(), strict=True)):
            if missing := len(tried) - len(own):
                place = axes.get_yaxis_transform()
                axes.text(
                    1.01,
                    line + shift,
                    f"{missing} without a plan",
                    transform=place,
                    color=colour,
                    va="center",
                )
    # Linear up to 1%, and logarithmic beyond: the gaps span four powers of ten.
    axes.set_xscale("symlog", linthresh=1, linscale=0.6)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda gap, _: f"{gap:+,g}%" if gap else "best known"))
    axes.set_xlabel(f"Gap to the best known value after {rows[0]['seconds']:g} s (left is better)")
    axes.set_yticks(range(len(families)), list(families))
    axes.set_ylim(len(families) - 0.5, -0.5)
    for line in range(0, len(families), 2):
        axes.axhspan(line - 0.5, line + 0.5, color="#f2f2f2", zorder=0)
    axes.axvline(0, color=_GREY, linewidth=1, zorder=0.6)
    axes.grid(axis="x", color="#dddddd")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _scale(rows: list[Row]) -> Figure:
    figure = Figure((9, 3.4), layout="constrained")
    titles = {
        "first plan": "Seconds to a first plan",
        "whole run": f"Seconds for a run limited to {rows[0]['seconds']:g} s",
        "megabytes": "Peak memory in MB",
    }
    styles = zip((_BLUE, _ORANGE, _GREEN), "oDs", strict=True)
    plants = list(zip(grouped(rows, "plant").items(), styles, strict=False))
    for axes, (key, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        for (name, own), (colour, marker) in plants:
            orders, values = [row["orders"] for row in own], [row[key] for row in own]
            axes.plot(orders, values, color=colour, marker=marker, markersize=4, label=name)
        axes.set_title(title, fontsize="medium")
        axes.set(xscale="log", xlabel="Orders")
        axes.xaxis.set_major_formatter(_PLAIN_NUMBERS)
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_ylim(bottom=0)
        axes.grid(color="#dddddd")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _parts(rows: list[Row]) -> Figure:
    figure = Figure((8.5, 1 + 0.4 * len(rows)), layout="constrained")
    axes = figure.subplots()
    losses, errors = zip(*map(loss, rows), strict=True)
    names = [f"{row['part']}: {row['book']}" for row in rows]
    bars = axes.barh(names, losses, 0.6, xerr=errors, color=_BLUE, ecolor="black", capsize=3)
    axes.bar_label(bars, [f"{percent:+.1f}%" for percent in losses], padding=4)
    axes.set_xlabel(
        f"Percent worse without the part, after {rows[0]['seconds']:g} s, with the standard error"
    )
    axes.axvline(0, color=_GREY, linewidth=1)
    axes.use_sticky_edges = False
    axes.margins(x=0.15)
    axes.invert_yaxis()
    return figure


_PLOTS: dict[str, Callable[[list[Row]], Figure]] = {"public": _public, "scale": _scale, "parts": _parts}
