"""Says back what was understood: one order spelled out, its way through the plant, and the load."""

from collections.abc import Iterator
from functools import partial
from html import escape

import streamlit as st

from mmsp_core.charts.style import short
from mmsp_core.model.clock import duration_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.workbook import proof
from mmsp_core.workbook.read import Reading
from mmsp_core.workbook.report import counted, listed
from mmsp_ui.data.overview import stage_loads, with_batches
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace

_MOST_ORDERS = 2_000  # to choose from
_MOST_STAGES = 5  # whose load is listed
_MOST_UNITS = 24  # in the whole picture, where stages have more than a few each


def picture(reading: Reading, book: Problem) -> None:
    problem = with_batches(book)
    names = [order.name for order in problem.orders if problem.batches(order)][:_MOST_ORDERS]
    if not names:
        return
    with st.container(border=True, key="proof"):
        left, right = st.columns([3, 2], gap="medium")
        with left:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown("**Is this right? Check one order**", width="content")
                arguments = {"options": names, "label_visibility": "collapsed", "width": 240}
                name = kept(st.selectbox, "Order", key="data.traced", default=names[0], **arguments)
            order = problem.order[name]
            parts = (*proof.phrases(reading, problem, order), proof.Phrase(f" {_links(problem, order)}"))
            texts = (
                f"<small>{escape(text)}</small>" if is_detail else escape(text) for text, is_detail in parts
            )
            st.html(f'<p class="spelled">{"".join(texts)}</p>')
        with right:
            beside = partial(_beside_html, reading, stage_loads(book))
            st.html(workspace().derived("data.proof", beside, reading.tables, problem))
        st.html(plant_html(problem, order))


def _links(problem: Problem, order: Order) -> str:
    facts = []
    if parts := [row.item for row in problem.components if row.product == order.product]:
        facts.append(f"needs {listed(parts, 3)}")
    if feeders := problem.feeders(order):
        facts.append(f"comes after {listed(feeders, 3)}")
    if fed := problem.feeds.get(order.name):
        facts.append(f"feeds {listed(fed, 3)}")
    return f"It {' and '.join(facts)}." if facts else ""


def _beside_html(reading: Reading, loads: list[proof.Load]) -> str:
    """The load of the stages, or of the busiest ones, and what is not used."""
    busiest = sorted(loads, key=lambda load: -load.work / (load.available or 1))[:_MOST_STAGES]
    rows = (
        f"<tr><th>{escape(short(load.stage))}</th><td>{load}</td></tr>" for load in loads if load in busiest
    )
    title = "Load per unit in each stage" + ", until the last due date" * (loads[0].available is not None)
    left_out = len(loads) - len(busiest)
    more = f"<p>{counted(left_out, 'other stage')} with less.</p>" if left_out else ""
    unused = "".join(f"<p>{escape(line)}</p>" for line in proof.not_used(reading))
    unused = f"<b>Not used</b>{unused}" if unused else "<p>Every column is used.</p>"
    return f'<div class="proof"><b>{title}</b><table>{"".join(rows)}</table>{more}{unused}</div>'


def _boxes(problem: Problem, order: Order) -> Iterator[tuple[str, int, list[Unit]]]:
    """A title, the step's place or 0, and units. In a flow shop the skipped stages are shown too."""
    if problem.is_flow_shop:
        for stage, units in problem.units_of.items():
            yield stage, next(iter(problem.places_in(order.name, stage)), 0), list(units)
        return
    for place, stages in enumerate(problem.stages_in(problem.recipe(order)), start=1):
        title = f"{place}. {' or '.join(stages)}" if len(stages) < 3 else f"Step {place}"
        yield title, place, [unit for stage in stages for unit in problem.units_of[stage]]


def _wait_text(problem: Problem, order: Order, place: int) -> str:
    (least, most, storage, until_emptied, ahead) = problem.wait(order, place)
    parts = [f"rests {duration_text(least)}"] * bool(least) + ["stays in the unit"] * (not storage)
    parts += ["stays until emptied"] * until_emptied + [f"sends {ahead or 0:g} ahead"] * bool(ahead)
    if most is not None:
        parts.append(f"goes on within {duration_text(most)}" if most else "goes on at once")
    return f"then {', '.join(parts)}" if parts else ""


def plant_html(problem: Problem, order: Order) -> str:
    steps = list(_boxes(problem, order))
    most, boxes = max(4, _MOST_UNITS // len(steps)), []
    for title, place, units in steps:
        times = {unit.name: problem.duration(order, place, unit.name) for unit in units}
        names = list(times) if len(times) <= most else sorted(times, key=lambda name: times[name] is None)
        chips = [
            f"<span>{escape(short(name))}</span>"
            if (time := times[name]) is None
            else f'<span class="used">{escape(short(name))} <b>{duration_text(time)}</b></span>'
            for name in names[:most]
        ]
        more = f"<i>and {len(names) - most:,} more</i>" if len(names) > most else ""
        more += f'<i class="wait">{wait}</i>' if (wait := _wait_text(problem, order, place)) else ""
        skipped = "" if any(times.values()) else " <i>skipped</i>"
        boxes.append(
            f"<section><header>{escape(short(title))}{skipped}</header><div>{''.join(chips)}{more}</div></section>"
        )
    return f'<div class="plant">{"<em>→</em>".join(boxes)}</div>'
