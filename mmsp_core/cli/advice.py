"""The commands `risk` and `advise`. In JSON every time is a number in the book's time unit."""

from argparse import Namespace
from datetime import datetime
from typing import TYPE_CHECKING

from mmsp_core import api
from mmsp_core.cli.console import Exit, Ticker, print_json, say, stop_on_ctrl_c
from mmsp_core.cli.reports import Json, table_text
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Step
from mmsp_core.planning.advice import tables
from mmsp_core.planning.advice.advice import Advice
from mmsp_core.workbook.files.save import check_target

if TYPE_CHECKING:
    from mmsp_core.planning.advice.risk import Risk

_OVERRUNS = 5  # how many of the waits that may run over are listed


def risk(arguments: Namespace) -> Exit:
    breakdowns = arguments.breakdowns and tuple(arguments.breakdowns)
    plan = _plan(arguments)
    found = api.risk(
        plan, spread=arguments.spread, breakdowns=breakdowns, runs=arguments.runs, seed=arguments.seed
    )
    if arguments.out:
        api.export(plan, arguments.out, risk=found)
        say(f"Wrote {arguments.out}.")
    if arguments.json:
        print_json(_risk_json(found))
    else:
        print(_risk_text(found))
    return Exit.DONE


def advise(arguments: Namespace) -> Exit:
    plan, ticker = _plan(arguments), Ticker()
    say("Preparing. Ctrl+C stops and keeps the changes tried so far.")
    with stop_on_ctrl_c() as stop:
        advice = api.advise(
            plan,
            time_limit=arguments.time_limit,
            seed=arguments.seed,
            on_progress=lambda so_far: ticker.say(f"{so_far.fraction:4.0%}  {so_far.trying}"),
            stop=stop,
        )
        if arguments.out:
            api.export(plan, arguments.out, advice=advice)
            say(f"Wrote {arguments.out}.")
    if arguments.json:
        print_json(_advice_json(advice))
    else:
        options = table_text([(option.text, advice.gain_text(option)) for option in advice.options])
        print(*filter(None, (advice.bottleneck, options, advice.summary, advice.method)), sep="\n\n")
    return Exit.DONE


def _plan(arguments: Namespace) -> Result:
    if arguments.out:
        check_target(arguments.out, [arguments.plan])
    return api.read_plan(arguments.plan)


def _risk_text(found: "Risk") -> str:
    rows = [
        [f"{cell:%Y-%m-%d %H:%M}" if isinstance(cell, datetime) else cell for cell in row]
        for row in tables.order_rows(found)
    ]
    slips = ["The slips that hurt most:", *lines] if (lines := tables.slip_lines(found)) else []
    waits = [tables.overrun_text(found), *tables.overrun_lines(found, _OVERRUNS)]
    parts = (tables.headline(found), table_text(rows), "\n".join(slips), "\n".join(waits), found.basis)
    return "\n\n".join(filter(None, parts))


def _step_json(step: Step) -> Json:
    return {
        "order": step.order,
        "stage": step.stage,
        "unit": step.unit,
        "step": step.place,
        "batch": step.batch,
    }


def _risk_json(found: "Risk") -> Json:
    clock, assumed = found.plan.problem.clock, found.assumptions
    number = clock.to_number
    return {
        "orders": [
            {
                "order": row.order,
                "on_time": row.on_time,
                "due": None if row.due is None else number(row.due),
                "planned_end": number(row.planned_end),
                "safe_end": number(row.safe_end),
            }
            for row in found.orders
        ],
        "slips": [
            _step_json(s.step) | {"longer": number(s.longer), "harm": number(s.harm)} for s in found.slips
        ],
        "overruns": [_step_json(overrun.step) | {"chance": overrun.chance} for overrun in found.overruns],
        "mean_overruns": found.mean_overruns,
        "spread": assumed.spread,
        "breakdowns": assumed.breakdowns,
        "runs": found.runs,
        "seed": assumed.seed,
        "basis": found.basis,
        "time_unit": clock.unit,
        "plan_start": clock.plan_start and clock.plan_start.isoformat(),
    }


def _advice_json(advice: Advice) -> Json:
    return {
        "options": [
            {name: getattr(option, name) for name in ("kind", "target", "text", "gain", "late")}
            for option in advice.options
        ],
        **{name: getattr(advice, name) for name in ("figure", "value", "noise", "bottleneck", "summary")},
        "untried": advice.untried,
        "stopped": advice.stopped,
        "time_unit": advice.plan.problem.clock.unit,
    }
