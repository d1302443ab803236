"""The stored form of one revision, version 2: plain JSON, with times in milliseconds after the plan start.

A record is stored by its fields: orders and units by name, the others by position. So a new field goes last
and has a default, which older plans then get. Any other change needs a new VERSION, and the old one must stay
readable. tests/release holds this module to the plans on planners' disks.

In version 1 a recipe is one table by unit, which the stages divide into steps, and a step has no place. Its
units work the plant's shifts besides their own. A plan without `literal_attributes` was made while they were
all read literally.
"""

from collections.abc import Callable
from dataclasses import fields
from datetime import datetime
from typing import Any

from mmsp_core.model.clock import Clock
from mmsp_core.model.left_out import rejoined, set_aside
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.older_formats import as_stored, with_shifts_added_up
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Scope, Tables
from mmsp_core.model.records.equipment import ChangeoverRow, Usage
from mmsp_core.model.records.materials import ProductRules
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Crew, Extra, Unit
from mmsp_core.model.records.route import Operation, Processing, Recipe, Wait, through_stages
from mmsp_core.model.result import Options, Point, Result
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.workbook.tables.catalogue import RECORD_KINDS

VERSION = 2

Json = dict[str, Any]


def input_to_json(problem: Problem) -> Json:
    problem, start = rejoined(problem), problem.clock.plan_start
    return {
        "version": VERSION,
        "time_unit": problem.clock.unit,
        "plan_start": start and start.isoformat(),
        "replan_from": problem.now,
        "stages": list(problem.stages),
        **{
            kind.held_in: [_record_to_json(r) for r in getattr(problem, kind.held_in)]
            for kind in RECORD_KINDS
        },
        "recipes": {product: _recipe_to_json(recipe) for product, recipe in problem.recipes.items()},
        "families": dict(problem.families),
        "changeovers": _tables_to_json(problem.changeovers),
        "attribute_changeovers": {
            by: _tables_to_json(own) for by, own in problem.attribute_changeovers.items()
        },
        "attributes": {product: dict(values) for product, values in problem.attributes.items()},
        "max_batch": dict(problem.max_batch),
        "margin": problem.margin,
        "tolerance": problem.tolerance,
        "sources": dict(problem.sources),
        "literal_attributes": problem.literal_attributes,
        "quantity_unit": problem.quantity_unit,
        "product_rules": {item: list(rules) for item, rules in problem.product_rules.items()},
        "splits_to_fit": problem.splits_to_fit,
        "lead_times_from": problem.lead_times_from,
        "changeover_resources": [[*row, name] for row, name in problem.changeover_resources.items()],
    }


def input_from_json(data: Json) -> Problem:
    if "version" not in data:
        return with_shifts_added_up(input_from_json(_from_version_1(data)))
    start = data["plan_start"]
    records: dict[str, Any] = {
        kind.held_in: tuple(_record_from_json(kind.record, stored) for stored in data.get(kind.held_in, ()))
        for kind in RECORD_KINDS
    }
    problem = Problem(
        clock=Clock(unit=data["time_unit"], plan_start=start and datetime.fromisoformat(start)),
        now=data["replan_from"],
        stages=tuple(data["stages"]),
        recipes={product: _recipe_from_json(recipe) for product, recipe in data["recipes"].items()},
        families=data["families"],
        changeovers=_tables_from_json(data["changeovers"]),
        attribute_changeovers={
            by: _tables_from_json(own) for by, own in data["attribute_changeovers"].items()
        },
        attributes=data["attributes"],
        max_batch=data["max_batch"],
        margin=data.get("margin", 0),
        tolerance=data.get("tolerance", 0),
        sources=data.get("sources", {}),
        literal_attributes=data.get("literal_attributes", False),
        quantity_unit=data.get("quantity_unit", ""),
        product_rules={item: ProductRules(*own) for item, own in data.get("product_rules", {}).items()},
        splits_to_fit=data.get("splits_to_fit", False),
        lead_times_from=data.get("lead_times_from", 0),
        changeover_resources={
            ChangeoverRow(by, Scope(*scope), before, after): name
            for by, scope, before, after, name in data.get("changeover_resources", ())
        },
        **records,
    )
    return set_aside(problem) if "literal_attributes" in data else as_stored(problem)


def _from_version_1(data: Json) -> Json:
    stage_of = {unit["name"]: unit["stage"] for unit in data["units"]}

    def route(stored: Any) -> Any:
        if not isinstance(stored, dict):
            return stored
        times = {unit: Processing(*way) for unit, way in stored.items()}
        return _recipe_to_json(through_stages(times, stage_of, data["stages"]))

    return data | {
        "version": 2,
        **{name: {} for name in ("attribute_changeovers", "attributes", "max_batch")},
        "recipes": {product: route(recipe) for product, recipe in data["recipes"].items()},
        "orders": [order | {"recipe": route(order["recipe"])} for order in data["orders"]],
    }


def run_to_json(result: Result) -> Json:
    """All of a plan but its input, which a running search need not write again and again."""
    schedule = result.schedule
    return {
        "settings": _settings_to_json(result.options),
        "status": result.status,
        "schedule": schedule
        and [[*s, s.place, s.batch, *[s.product, s.quantity] * bool(s.product)] for s in schedule.steps],
        "preparations": [
            [at, *s.prepare] for at, s in enumerate(schedule.steps if schedule else ()) if s.prepare
        ],
        "bound": _score_to_json(result.bound),
        "evaluations": result.evaluations,
        "generations": result.generations,
        "seconds": result.seconds,
        "history": [
            [p.seconds, p.generation, p.evaluations, _score_to_json(p.best), _score_to_json(p.mean)]
            for p in result.history
        ],
        "stopped": result.stopped,
        "reason": result.reason,
        "tip": result.tip,
        "origin": result.origin,
    }


def run_from_json(data: Json, problem: Problem) -> Result:
    spans = {at: (start, end) for at, start, end in data.get("preparations", ())}
    steps = tuple(
        Step(
            *row[:5],
            **dict(zip(("place", "batch", "product", "quantity"), row[5:], strict=False)),
            prepare=spans.get(at),
        )
        for at, row in enumerate(data["schedule"] or ())
    )
    return Result(
        problem=problem,
        options=_settings_from_json(data["settings"]),
        status=data["status"],
        schedule=None if data["schedule"] is None else Schedule(steps),
        bound=_score_from_json(data["bound"]),
        evaluations=data["evaluations"],
        generations=data["generations"],
        seconds=data["seconds"],
        history=tuple(
            Point(seconds=s, generation=g, evaluations=e, best=_score_from_json(b), mean=_score_from_json(m))
            for s, g, e, b, m in data["history"]
        ),
        stopped=data["stopped"],
        reason=data["reason"],
        tip=data.get("tip", ""),
        origin=data["origin"],
    )


def _settings_to_json(options: Options) -> Json:
    return {
        "objective": options.objective,
        "method": options.method,
        "rule": options.rule,
        "time_limit": options.time_limit,
        "generations": options.generations,
        "seed": options.seed,
        "workers": options.workers,
        "chain_size": options.chain_size,
        "k": [options.k1, options.k2, options.k3, options.k4],
        "stop_change": options.stop_change,
        "stop_generations": options.stop_generations,
    }


def _settings_from_json(data: Json) -> Options:
    k1, k2, k3, k4 = data["k"]
    return Options(
        objective=data["objective"],
        method=data["method"],
        rule=data["rule"],
        time_limit=data["time_limit"],
        generations=data["generations"],
        seed=data["seed"],
        workers=data["workers"],
        chain_size=data["chain_size"],
        k1=k1,
        k2=k2,
        k3=k3,
        k4=k4,
        stop_change=data["stop_change"],
        stop_generations=data["stop_generations"],
    )


def _record_to_json(record: Any) -> Json | list[Any]:
    stored = {field.name: getattr(record, field.name) for field in fields(record)}
    stored |= {
        name: pack(stored[name]) for name, (pack, _) in _NESTED.items() if stored.get(name) is not None
    }
    return stored if isinstance(record, Order | Unit) else list(stored.values())


def _record_from_json(record: Any, stored: Json | list[Any]) -> Any:
    if isinstance(stored, list):
        stored = {field.name: value for field, value in zip(fields(record), stored, strict=False)}
    given = {name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()}
    given |= {
        name: unpack(given[name]) for name, (_, unpack) in _NESTED.items() if given.get(name) is not None
    }
    return record(**given)


def _tables_to_json(tables: Tables) -> list[Json]:
    return [
        {"scope": scope.kind, "name": scope.name, "pairs": [[*pair, time] for pair, time in table.items()]}
        for scope, table in tables.items()
    ]


def _tables_from_json(data: list[Json]) -> Tables:
    return {
        Scope(table["scope"], table["name"]): {(a, b): time for a, b, time in table["pairs"]}
        for table in data
    }


def _recipe_to_json(recipe: Recipe) -> list[Json]:
    return [
        {"ways": {unit: list(way) for unit, way in step.ways.items()}, "wait": list(step.wait)}
        for step in recipe
    ]


def _recipe_from_json(data: list[Json]) -> Recipe:
    return tuple(
        Operation({unit: Processing(*way) for unit, way in step["ways"].items()}, Wait(*step["wait"]))
        for step in data
    )


def _extra_to_json(extra: Extra) -> list[list[Any]]:
    return [[name, {"date": v.isoformat()} if isinstance(v, datetime) else v] for name, v in extra]


def _extra_from_json(data: list[list[Any]]) -> Extra:
    return tuple((name, datetime.fromisoformat(v["date"]) if isinstance(v, dict) else v) for name, v in data)


_NESTED: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "recipe": (_recipe_to_json, _recipe_from_json),
    "extra": (_extra_to_json, _extra_from_json),
    **dict.fromkeys(("clean_after", "run_since_clean", "run_counted"), (list, lambda data: Usage(*data))),
    "crews": (list, lambda data: tuple(Crew(tuple(days), *rest) for days, *rest in data)),
}


def _score_to_json(score: Score | None) -> list[float] | None:
    return None if score is None else [float(score.lateness), float(score.value)]


def _score_from_json(data: list[float] | None) -> Score | None:
    return None if data is None else Score(lateness=data[0], value=data[1])
