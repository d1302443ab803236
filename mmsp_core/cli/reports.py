"""What the commands print, as text and as JSON. In JSON every time is a number in the book's time unit."""

from collections import Counter
from dataclasses import asdict, fields
from typing import Any

from mmsp_core.model.clock import HOUR, duration_text, number_text
from mmsp_core.model.materials.made import made_quantities
from mmsp_core.model.measures.figures import Figures
from mmsp_core.model.measures.slack import slack_text
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import Tables
from mmsp_core.model.records.route import Recipe
from mmsp_core.model.result import Result
from mmsp_core.model.rules.loads import named_loads
from mmsp_core.model.verifier.violation import Violation
from mmsp_core.workbook import proof
from mmsp_core.workbook.export.reports import figure_rows
from mmsp_core.workbook.files.layout import text_width
from mmsp_core.workbook.files.writer import Cell, Rows
from mmsp_core.workbook.read import Reading
from mmsp_core.workbook.schema.records import record_json
from mmsp_core.workbook.tables.catalogue import RECORD_KINDS
from mmsp_core.workbook.tables.order_book.products import RULE_COLUMNS

Json = dict[str, Any]


def problem_text(problem: Problem) -> str:
    clock = problem.clock
    changeovers = [time for table in problem.changeovers.values() for time in table.values()]
    dated = sum(order.due is not None for order in problem.orders)
    resources = (f"{r.name} ({number_text(r.peak) if r.enforced else 'off'})" for r in problem.resources)
    lines = {
        "Orders": f"{len(problem.book_orders):,}, {dated:,} with a due date",
        "Products": f"{len(problem.products):,}",
        **{f"Stage {stage}": ", ".join(u.name for u in units) for stage, units in problem.units_of.items()},
        "Changeovers": changeovers and f"{len(changeovers):,} pairs, {changeovers.count(None):,} forbidden",
        "Changeovers by": ", ".join(problem.attribute_changeovers),
        "Process rules": ", ".join(problem.process_rules),
        "Resources": ", ".join(resources),
        "Component rows": len(problem.components),
        "Stock rows": len(problem.stock),
        "Downtime rows": len(problem.downtime),
        "Shift rows": len(problem.shifts),
        "Overtime rows": len(problem.overtime),
        "Fixed steps": len(problem.fixed),
        "Progress rows": len(problem.progress),
        "Safety margin": problem.margin and duration_text(problem.margin),
        "Lateness tolerance": problem.tolerance and duration_text(problem.tolerance),
        "Time unit": clock.unit,
        "Plan start": clock.plan_start and clock.moment_text(0),
        "Replan from": problem.now is not None and clock.moment_text(problem.now),
    }
    return table_text([(name, str(value)) for name, value in lines.items() if value])


def proof_text(reading: Reading, problem: Problem) -> str:
    problem = proof.with_batches(problem)
    order = next((order for order in problem.orders if problem.batches(order)), None)
    parts = [proof.spelled_out(reading, problem, order)] if order else []
    until = " until the last due date" * any(order.due is not None for order in problem.orders)
    rows = table_text([(f"  {load.stage}", str(load)) for load in proof.loads(problem)])
    parts.append(f"Load of each unit{until}, without changeovers\n{rows}")
    if unused := proof.not_used(reading):
        parts.append("\n  ".join(["Not used", *unused]))
    return "\n\n".join(parts)


def plan_text(plan: Result) -> str:
    rows = figure_rows(plan.figures, plan.problem.clock.symbol) if plan.figures else []
    figures = table_text([(name, f"{number_text(value)} {unit}") for name, value, unit in rows])
    advice = (slack_text(plan.problem, plan.schedule) if plan.schedule else "", plan.tip)
    left_out = (f"{name} is not planned. {reason}" for name, reason in plan.unplanned)
    return "\n".join(
        (
            plan.verdict,
            *map(str, plan.violations),
            *left_out,
            *plan.marks.values(),
            figures,
            *filter(None, advice),
        )
    )


def table_text(rows: Rows) -> str:
    def text(cell: Cell) -> str:
        return number_text(cell) if isinstance(cell, float) else "" if cell is None else str(cell)

    cells = [list(map(text, row)) for row in rows]
    widths = [max(map(text_width, column)) for column in zip(*cells, strict=True)]
    padded = ([c + " " * (w - text_width(c)) for c, w in zip(row, widths, strict=True)] for row in cells)
    return "\n".join("  ".join(row).rstrip() for row in padded)


def problem_json(problem: Problem) -> Json:
    """The same for every way of writing the same book."""
    clock = problem.clock

    def number(time: int | None) -> float | None:
        return None if time is None else clock.to_number(time)

    def times(recipe: Recipe) -> Json:
        """Of a unit's first step, where it has several."""
        ways = {unit: way for step in reversed(recipe) for unit, way in step.ways.items()}
        return {u: {"time": number(ways[u].time), "rate": ways[u].rate} for u in problem.unit if u in ways}

    def pairs(tables: Tables) -> list[Json]:
        return [
            {"scope": scope.kind, "name": scope.name or None, "from": a, "to": b, "time": number(table[a, b])}
            for scope, table in sorted(tables.items())
            for a, b in sorted(table)
        ]

    records = {kind.held_in: record_json(kind, problem) for kind in RECORD_KINDS}
    for resource, entry in zip(problem.resources, records["resources"], strict=True):
        entry["shifts"] = [
            {"days": days, "from_hour": start / HOUR, "to_hour": end / HOUR, "capacity": capacity}
            for days, start, end, capacity in resource.crews
        ]
    for order, entry in zip(problem.orders, records["orders"], strict=True):
        held, recipe = Counter[str](), problem.recipe(order)
        entry["durations"], entry["steps"], entry["batches"] = {}, [], len(problem.batches(order))
        for step, stages in zip(recipe, problem.stages_in(recipe), strict=True):
            lengths = {
                u: problem.length(step.ways[u], order.quantity) for u in problem.unit if u in step.ways
            }
            held.update({unit: length + step.ways[unit].setup for unit, length in lengths.items()})
            entry["steps"].append(
                {
                    "stage": stages[0] if len(stages) == 1 else None,
                    "durations": {unit: number(length) for unit, length in lengths.items()},
                    "setups": {unit: number(way.setup) for unit, way in step.ways.items() if way.setup},
                    "min_wait": number(step.wait.least),
                    "max_wait": number(step.wait.most),
                    "storage": step.wait.storage,
                    "until_emptied": step.wait.until_emptied,
                    "send_ahead": step.wait.send_ahead,
                }
            )
        entry["durations"] = {unit: number(held[unit]) for unit in problem.unit if unit in held}
    return {
        "time_unit": clock.unit,
        "plan_start": clock.plan_start and clock.plan_start.isoformat(),
        "replan_from": number(problem.now),
        "safety_margin": number(problem.margin),
        "lateness_tolerance": number(problem.tolerance),
        "stages": problem.stages,
        **records,
        "processing_times": {product: times(problem.recipes[product]) for product in sorted(problem.recipes)},
        "families": dict(sorted(problem.families.items())),
        "changeovers": pairs(problem.changeovers),
        "changeovers_by": {
            name: pairs(tables) for name, tables in sorted(problem.attribute_changeovers.items())
        },
        "attributes": dict(sorted(problem.attributes.items())),
        "max_batch": dict(sorted(problem.max_batch.items())),
        "products": {
            name: {
                column.name.lower().replace(" ", "_"): None
                if value is None
                else column.type.json(value, clock)
                for column, value in zip(RULE_COLUMNS, rules, strict=True)
            }
            for name, rules in sorted(problem.product_rules.items())
        },
        "split": "to fit" if problem.is_free_to_split else "equally",
    }


def refusal_json(reading: Reading) -> Json:
    """Why there is no problem yet. `labels` has each of a question's `answers` in words."""
    asked = [question for question in reading.questions if question.answer is None]
    return {
        "errors": [str(notice) for notice in reading.notices if notice.severity == "error"],
        "questions": [
            {
                "key": q.key,
                "text": q.text,
                "answers": list(q.answers),
                "labels": q.answers,
                "suggested": q.suggested,
                "supported": q.is_supported,
            }
            for q in asked
        ],
    }


def result_json(result: Result) -> Json:
    options = result.options
    return {
        "status": result.status,
        "verdict": result.verdict,
        "tip": result.tip,
        "objective": options.objective,
        "value": result.score.value if result.score else None,
        "lower_bound": result.lower_bound,
        **_figures_json(result),
        "made": made_quantities(result.problem) if result.schedule else {},
        "loads": len(named_loads(result.problem, result.schedule)) if result.schedule else 0,
        "method": options.method,
        "rule": options.rule,
        "seed": options.seed,
        "generations": result.generations,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "stopped": result.stopped,
    }


def verification_json(result: Result) -> Json:
    def entry(violation: Violation) -> Json:
        where = {name: getattr(violation.step, name, None) for name in ("order", "stage", "unit")}
        place = (violation.step and violation.step.place) or None
        return {
            "rule": violation.rule,
            "message": violation.message,
            **where,
            "step": place,
            "batch": violation.step and violation.step.batch,
        }

    violations = [entry(violation) for violation in result.violations]
    return {"valid": not violations, "violations": violations, **_figures_json(result)}


def _figures_json(result: Result) -> Json:
    figures = asdict(result.figures) if result.figures else dict.fromkeys(f.name for f in fields(Figures))
    unplanned = [row._asdict() for row in result.unplanned]
    marks = [{"order": key[0], "step": key[1], "batch": key[2], "mark": t} for key, t in result.marks.items()]
    return figures | {"unplanned": unplanned, "marks": marks, "time_unit": result.problem.clock.unit}
