"""A board: one plan with its resources' load, or several plans on one time axis."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property

from mmsp_core.charts.gantt import equipment, facts, layers, process, tracing
from mmsp_core.charts.gantt.batches import batch_table, colour_key, palette
from mmsp_core.charts.gantt.canvas import Canvas, Json, Plan
from mmsp_core.charts.gantt.guide import guide
from mmsp_core.charts.gantt.restrictions import costly_restrictions
from mmsp_core.charts.gantt.view import View, extent
from mmsp_core.model.clock import TIME_UNITS, WEEK, Clock
from mmsp_core.model.records.plant import Resource
from mmsp_core.model.rules.capacity import capacities, resource_load
from mmsp_core.model.schedule import Key

_PLAIN = View()
_KEYS = 26  # colours that the legend names
_EPOCH = datetime(1970, 1, 1)


class Board:
    """The `scene` changes with the plan and the view, the `focus` with every click."""

    def __init__(self, plans: Sequence[Plan], view: View = _PLAIN) -> None:
        clocks = _comparable([plan.problem.clock for plan in plans])
        self._view, self._clock = view, clocks[0]
        shifts = [self._clock.from_date(clock.plan_start) if clock.plan_start else 0 for clock in clocks]
        ends = [
            end + shift
            for plan, shift in zip(plans, shifts, strict=True)
            for end in extent(plan.problem, plan.schedule, view)
        ]
        self._whole = first, last = min(ends), max(ends)
        room = min(last - first, WEEK) if self._clock.plan_start is None else WEEK
        now = min(plans[0].now or last, last + 8 * WEEK)
        self._span = first - room // 7, max(last, now) + room
        self.canvases: list[Canvas] = []
        top = 0
        for plan, clock, shift in zip(plans, clocks, shifts, strict=True):
            if clock != plan.problem.clock:
                plan = plan._replace(problem=replace(plan.problem, clock=clock))
            top += bool(plan.title)
            self.canvases.append(Canvas(plan, view, self._span, top, shift))
            top += len(self.canvases[-1].rows)

    @cached_property
    def scene(self) -> str:
        """As JSON. Times count from `origin`, which is the plan start as if it were UTC."""
        canvases, view, start = self.canvases, self._view, self._clock.plan_start
        colour_of = palette([canvas.problem for canvas in canvases], view.colour)
        used = (
            {colour_key(c, step) for c in canvases for step in c.steps} if view.colour != "order" else set()
        )
        resources = canvases[0].problem.resources if len(canvases) == 1 else ()
        scene = {
            "origin": start and (start - _EPOCH) // timedelta(milliseconds=1),
            "unit": TIME_UNITS[self._clock.unit],
            "symbol": self._clock.symbol,
            "whole": self._whole,
            "span": self._span,
            "now": canvases[0].plan.now,
            "byOrder": view.rows == "order",
            "rows": [row for canvas in canvases for row in _rows(canvas)],
            "plans": [batch_table(canvas, colour_of) for canvas in canvases],
            "layers": [layer for canvas in canvases for layer in _layers(canvas)],
            "keys": [pair for pair in colour_of.items() if pair[0] in used] if len(used) <= _KEYS else [],
            "loads": [_load(canvases[0], resource) for resource in resources],
        }
        return json.dumps(scene, separators=(",", ":"))

    def focus(self, key: Key | None, traced: bool, movable: bool = False) -> Json:
        """On the chosen batch. If any orders are `lit`, only those keep their colour.

        An order lights up when it is traced or, in a book with components, as soon as it is chosen.
        """
        found: Json = {"key": key, "traced": traced, "layers": [], "lit": [], "guide": None}
        for canvas in self.canvases:
            if key and (order := canvas.problem.order.get(key[0])):
                if traced:
                    tracing.restrictions(canvas, order)
                related_orders = tracing.related_orders(canvas.problem, order)
                found["lit"] += (
                    related_orders if traced or (canvas.problem.components and related_orders[1:]) else []
                )
                tracing.way(canvas, order)
                found["layers"] += canvas.take_layers()
                if movable and (step := canvas.schedule.step.get(key)):
                    found["guide"] = guide(canvas, step)
        return found


def _comparable(clocks: list[Clock]) -> list[Clock]:
    """Clocks that can share an axis: one time unit, and dates only if every plan has them."""
    dated = all(clock.plan_start for clock in clocks)
    return [Clock(clocks[0].unit, clock.plan_start if dated else None) for clock in clocks]


def _rows(canvas: Canvas) -> list[Json]:
    problem, rows = canvas.problem, [{"title": canvas.plan.title}] * bool(canvas.plan.title)
    for name in canvas.rows:
        stage = problem.unit[name].stage if canvas.unit_rows else ""
        rows.append({"name": name, "group": stage})
    return rows


def _layers(canvas: Canvas) -> list[Json]:
    view = canvas.view
    for wanted, layer in (
        (True, layers.non_working_time),
        (view.idle, layers.idle_time),
        (view.waiting, layers.waiting),
        (view.changeovers, layers.changeovers),
        (True, process.staying),
        (True, facts.aborted),
        (True, equipment.cleanings),
        (True, layers.pauses),
        (True, facts.states),
        (True, facts.moved),
        (view.due_dates, layers.due_dates),
        (view.restrictions, costly_restrictions),
        (True, process.longest_waits),
    ):
        if wanted:
            layer(canvas)
    return canvas.take_layers()


def _load(canvas: Canvas, resource: Resource) -> Json:
    """A resource's use over time. It ignores the filters, since the capacity limits the whole plant."""
    return {
        "name": resource.name,
        "enforced": resource.enforced,
        "load": resource_load(canvas.problem, canvas.schedule, resource.name),
        "capacity": capacities(canvas.problem, resource, *canvas.span),
    }
