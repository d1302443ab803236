"""Inputs that editing, replanning, promising and what-ifs share."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import streamlit as st

from mmsp_core.model.clock import DAY, Clock, number_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.plant import BREAKDOWN, Downtime
from mmsp_core.model.records.route import needs_quantity
from mmsp_core.planning.editing.amend import NewArrival, product_recipe
from mmsp_ui.kept import kept
from mmsp_ui.state import workspace
from mmsp_ui.text import plain
from mmsp_ui.widgets import uploader

_REACH = 3650 * DAY  # either side of an input's default
_WHOLE_PLANT = ""


def ask_moment(label: str, clock: Clock, default: int, *, key: str, **arguments: Any) -> int:
    """A date and time, or a number where the book has no dates. A new default starts the input afresh."""
    values, shown = workspace().values, clock.to_moment(default)
    if isinstance(shown, datetime):
        shown = shown.replace(second=0, microsecond=0)
    # Not `kept`: these widgets must be told their value, since one that forgets it jumps to today.
    earlier_default, value = values.get(key, (None, None))
    arguments |= {
        "key": f"{key}.{shown}",
        "value": value if value is not None and earlier_default == shown else shown,
        "min_value": clock.to_moment(default - _REACH),
        "max_value": clock.to_moment(default + _REACH),
    }
    arguments.setdefault("width", 200)
    if isinstance(shown, datetime):
        value = st.datetime_input(label, format="YYYY-MM-DD", **arguments)
    else:
        value = st.number_input(f"{label} ({clock.symbol})", step=1.0, format="%g", **arguments)
    values[key] = (shown, value)
    if value is None or value == shown:
        return default  # which may be finer than the input shows
    return clock.from_date(value) if isinstance(value, datetime) else clock.from_number(value)


def ask_unit(problem: Problem, label: str = "Unit", *, key: str, **arguments: Any) -> Any:
    """Asks for a unit, and returns its name. The empty name stands for the whole plant."""

    def name(unit: str) -> str:
        return f"{unit} ({problem.unit[unit].stage})" if unit else "The whole plant"

    units = [*problem.unit, _WHOLE_PLANT]
    return kept(
        st.selectbox,
        label,
        key=f"{key}.unit",
        options=units,
        format_func=name,
        **{"default": units[0]} | arguments,
    )


def ask_downtime(problem: Problem, start: int, *, key: str, unit: str | None = None) -> Downtime:
    """It asks for the unit unless one is given."""
    unit = ask_unit(problem, key=key) if unit is None else unit
    start = ask_moment("Down from", problem.clock, start, key=f"{key}.from")
    end = ask_moment("Down until", problem.clock, start + DAY // 3, key=f"{key}.until")
    return Downtime(start, end, unit or None, BREAKDOWN)


def ask_product(problem: Problem, *, key: str) -> tuple[str, float | None]:
    """A product and its quantity."""
    products = sorted(problem.products)
    product = kept(st.selectbox, "Product", key=f"{key}.product", default=products[0], options=products)
    return product, ask_quantity(problem, product, key=key)


def ask_quantity(problem: Problem, product: str, *, key: str) -> float | None:
    by_rate = problem.plans_materials or needs_quantity(product_recipe(problem, product))
    known = (order.quantity for order in problem.orders if order.product == product and order.quantity)
    return kept(
        st.number_input, "Quantity", key=f"{key}.quantity.{product}", default=next(known, None), value=None,
        min_value=0.0, max_value=1e9, step=1.0, format="%g", width=160,
        placeholder="Needed" if by_rate else "One batch",
        help=None if by_rate else "This product takes the same time for a batch of any size.",
    )  # fmt: skip


def deliveries_in(problem: Problem) -> dict[tuple[str, int], float]:
    """The quantities that had not come by the last update, by item and moment, the earliest first."""
    found: dict[tuple[str, int], float] = {}
    for row in sorted(problem.stock, key=lambda row: row.arrives or 0):
        if row.arrives is not None and row.arrives >= (row.arrives if problem.now is None else problem.now):
            found[row.item, row.arrives] = found.get((row.item, row.arrives), 0) + row.quantity
    return found


def ask_arrival(problem: Problem, label: str, *, key: str, **arguments: Any) -> NewArrival | None:
    """One of the deliveries, and when it comes instead. None while none is chosen."""
    quantities, at = deliveries_in(problem), problem.clock.moment_text
    chosen = kept(
        st.selectbox, label, key=f"{key}.delivery", options=quantities,
        format_func=lambda own: f"{own[0]}, {number_text(quantities[own])}, due {at(own[1])}", **arguments,
    )  # fmt: skip
    if chosen is None:
        return None
    item, planned = chosen
    return NewArrival(
        item, planned, ask_moment("Arrives", problem.clock, planned + DAY, key=f"{key}.arrives")
    )


def arrival_text(arrival: NewArrival, clock: Clock) -> str:
    item, planned, arrives = arrival
    return f"{item} arrives {clock.moment_text(arrives)}, not {clock.moment_text(planned)}"


def downtime_text(down: Downtime, clock: Clock) -> str:
    when = f"from {clock.moment_text(down.start)} until {clock.moment_text(down.end)}"
    return f"{down.unit or 'The whole plant'} is down {when}"


def removable_lines(lines: Sequence[str], *, key: str) -> int | None:
    """Lists the lines, each with a Remove button. The position of the one that was pressed."""
    pressed = None
    for position, line in enumerate(lines):
        with st.container(
            horizontal=True, vertical_alignment="center", wrap=False, key=f"entry-{key}-{position}"
        ):
            st.markdown(f":material/check: {plain(line)}", width="stretch")
            if st.button("Remove", key=f"{key}.remove.{position}", type="tertiary", icon=":material/close:"):
                pressed = position
    return pressed


def remember_upload(label: str, *, key: str) -> tuple[tuple[str, bytes], ...]:
    """An uploader whose file outlives a page change, in the workspace's values under `key`."""
    values = workspace().values
    if files := values.get(key, ()):
        if removable_lines([", ".join(name for name, _ in files)], key=key) is not None:
            del values[key]
            st.rerun()
        return files

    def take() -> None:
        file = st.session_state[f"{key}.uploader"]
        values[key] = ((file.name, file.getvalue()),) if file else ()

    uploader(label, key=f"{key}.uploader", on_change=take)
    return ()
