"""A problem as plain data, the same whatever files and layout it came from."""

from datetime import datetime
from typing import Any

from mmsp_core.model.problem import Extra, Problem, Recipe
from mmsp_core.workbook.sheets import cell_text


def describe(problem: Problem) -> dict[str, Any]:
    """Ready for JSON. Moments and durations are numbers in the time unit, counted from the plan start."""
    clock = problem.clock

    def number(time: int | None) -> float | None:
        return None if time is None else clock.to_number(time)

    def times(recipe: Recipe) -> dict[str, Any]:
        return {unit: {"time": number(step.time), "rate": step.rate} for unit, step in sorted(recipe.items())}

    return {
        "time_unit": clock.unit,
        "plan_start": clock.plan_start and clock.plan_start.isoformat(),
        "replan_from": number(problem.now),
        "stages": list(problem.stages),
        "units": [
            {
                "name": unit.name,
                "stage": unit.stage,
                "available_from": number(unit.available_from),
                "setup": number(unit.setup),
                "last_product": unit.last_product,
                "can_pause": unit.can_pause,
                "extra": _extra(unit.extra),
            }
            for unit in problem.units
        ],
        "orders": [
            {
                "name": order.name,
                "product": order.product,
                "due": number(order.due),
                "release": number(order.release),
                "weight": order.weight,
                "quantity": order.quantity,
                "processing_times": None if order.recipe is None else times(order.recipe),
                "extra": _extra(order.extra),
            }
            for order in problem.orders
        ],
        "processing_times": {product: times(recipe) for product, recipe in sorted(problem.recipes.items())},
        "families": dict(sorted(problem.families.items())),
        "changeovers": [
            {
                "stage": scope.name if scope.kind == "stage" else None,
                "unit": scope.name if scope.kind == "unit" else None,
                "from": source,
                "to": target,
                "time": number(time),
                "forbidden": time is None,
            }
            for scope, table in sorted(problem.changeovers.items())
            for (source, target), time in sorted(table.items())
        ],
        "resources": [
            {"name": r.name, "capacity": r.capacity, "enforced": r.enforced} for r in problem.resources
        ],
        "resource_use": [
            {
                "resource": u.resource,
                "amount": u.amount,
                "product": u.product,
                "stage": u.stage,
                "unit": u.unit,
            }
            for u in problem.resource_use
        ],
        "downtime": [
            {"from": number(d.start), "to": number(d.end), "unit": d.unit, "reason": d.reason}
            for d in problem.downtime
        ],
        "shifts": [
            {"days": list(s.days), "from": number(s.start), "to": number(s.end), "unit": s.unit}
            for s in problem.shifts
        ],
        "fixed": [
            {"order": f.order, "stage": f.stage, "unit": f.unit, "start": number(f.start)}
            for f in problem.fixed
        ],
    }


def _extra(extra: Extra) -> dict[str, str]:
    """As text, since a text file cannot tell a number from its digits."""
    return {
        title: cell_text(value).removesuffix(" 00:00") if isinstance(value, datetime) else cell_text(value)
        for title, value in sorted(extra, key=lambda pair: pair[0])
    }
