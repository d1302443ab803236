"""One function for each command. Each imports the slow parts only when it needs them."""

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import fields, replace
from itertools import count
from pathlib import Path

from mmsp_core import api
from mmsp_core.cli import reports
from mmsp_core.cli.advice import advise, risk
from mmsp_core.cli.console import Exit, Ticker, print_json, say, say_notices, stop_on_ctrl_c
from mmsp_core.cli.parser import moment
from mmsp_core.cli.users import user
from mmsp_core.model.clock import Clock, number_text
from mmsp_core.model.measures import today
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.older_formats import literal_warnings
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Options, Result
from mmsp_core.planning.changes import change_summary
from mmsp_core.planning.replanning.decisions import OTHERS
from mmsp_core.solvers.monitor import Progress
from mmsp_core.workbook.as_steps import as_mapping
from mmsp_core.workbook.export.dispatch import dispatch_workbook
from mmsp_core.workbook.export.read_schedule import inspect_schedule
from mmsp_core.workbook.export.template import template_workbook
from mmsp_core.workbook.files.save import check_target, save
from mmsp_core.workbook.files.writer import tables_workbook
from mmsp_core.workbook.read import Reading, inspect
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.report import counted


def app(arguments: Namespace) -> Exit:
    from mmsp_core.launch import launch

    launch(arguments.port, arguments.host, open_browser=not arguments.no_browser)
    return Exit.DONE


def check(arguments: Namespace) -> Exit:
    if out := arguments.save_mapping:
        check_target(out, arguments.files, ".json")
    reading = _inspect(arguments.files, arguments)
    if arguments.json and reading.problem is None:
        print_json(reports.refusal_json(reading))
    problem = _problem_in(reading)
    if out:
        told = FileMapping.load(arguments.mapping) if arguments.mapping else FileMapping()
        save(out, as_mapping(reading, told).to_json().encode(), ".json")
        say(f"Wrote {out}.")
    if arguments.json:
        print_json(reports.problem_json(problem))
    else:
        print(reports.problem_text(problem), reports.proof_text(reading, problem), sep="\n\n")
    return Exit.DONE


def solve(arguments: Namespace) -> Exit:
    options = _options(arguments, Options())
    check_target(arguments.out, arguments.files)
    problem = _read(arguments.files, arguments).without_resources(arguments.without)
    if today.present(problem) > (problem.now or 0):
        text = f"This plan counts from {problem.clock.moment_text(problem.now or 0)}, which is past."
        say_notices([Notice("warning", text, "To plan from the present, give a later Plan start.")])
    with stop_on_ctrl_c() as stop:
        result = api.solve(problem, options, on_progress=_progress(options, problem.clock), stop=stop)
        return _deliver(result, arguments, {})


def verify(arguments: Namespace) -> Exit:
    problem = _read(arguments.files, arguments).without_resources(arguments.without)
    mapping = FileMapping.load(arguments.mapping) if arguments.mapping else FileMapping()
    reading = inspect_schedule(arguments.schedule, problem, mapping, arguments.accept)
    schedule = reading.or_raise()
    say_notices(reading.notices)
    plan = Result(problem=problem, options=Options(), status="feasible", schedule=schedule, origin="uploaded")
    if arguments.json:
        print_json(reports.verification_json(plan))
    else:
        print(reports.plan_text(plan))
    return Exit.NO_SCHEDULE if plan.violations else Exit.DONE


def replan(arguments: Namespace) -> Exit:
    check_target(arguments.out, [arguments.plan, *arguments.files])
    stops = [*arguments.down, *(("", *span) for span in arguments.plant_down)]
    try:
        downtime = [(unit or None, moment(start), moment(end)) for unit, start, end in stops]
    except ArgumentTypeError as error:
        raise InputError(f"The start or end of a breakdown cannot be read: {error}") from None
    plan = api.read_plan(arguments.plan)
    say_notices(() if arguments.files else literal_warnings(plan.problem))  # reading files warns of it too
    options, clock = _options(arguments, plan.follow_up_options), plan.problem.clock
    if arguments.now is None and clock.plan_start is None:
        raise InputError(f"This plan has no dates. Give --now, in {clock.unit} after its start.")
    book = _read(arguments.files, arguments, base=plan.problem) if arguments.files else None
    with stop_on_ctrl_c() as stop:
        result, changes, notices = api.replan(
            plan,
            clock.to_moment(today.present(plan.problem)) if arguments.now is None else arguments.now,
            book=book,
            freeze=arguments.freeze,
            downtime=downtime,
            interrupted={order or OTHERS: choice for order, choice in arguments.interrupted},
            expired={order or OTHERS: choice for order, choice in arguments.expired},
            options=options,
            on_progress=_progress(options, clock),
            stop=stop,
        )
        say_notices(notices)
        code = _deliver(result, arguments, {"changes": list(map(str, changes))})
    if result.schedule and not arguments.json:
        print("", change_summary(changes), *changes, sep="\n")
    return code


def dispatch(arguments: Namespace) -> Exit:
    check_target(arguments.out, [arguments.plan])
    plan = api.read_plan(arguments.plan)
    say_notices(literal_warnings(plan.problem))
    clock = plan.problem.clock
    day = today.present(plan.problem) if arguments.day is None else api.time_of(clock, arguments.day)
    period = today.day_of(clock, day)
    if arguments.shift:
        shifts = today.shifts_of(plan.problem, period)
        if arguments.shift > len(shifts):
            raise InputError(f"That day has {counted(len(shifts), 'shift')}. Give another --shift, or none.")
        period = shifts[arguments.shift - 1]
    save(arguments.out, dispatch_workbook(plan, arguments.plan.stem, period, today.wall_clock()))
    say(f"Wrote {arguments.out}, for {clock.moment_text(period[0])} to {clock.moment_text(period[1])}.")
    return Exit.DONE


def study(arguments: Namespace) -> Exit:
    from mmsp_core.solvers.study.runs import DEFAULT_VARIANTS, run_study, study_books
    from mmsp_core.solvers.study.tables import study_sheets

    options = _options(arguments, Options())
    check_target(arguments.out, arguments.files)
    books = []
    for files in [[file] for file in arguments.files] if arguments.separate else [arguments.files]:
        problem = _read(files, arguments).without_resources(arguments.without)
        books += study_books(files[0].stem, problem, arguments.orders)
    ticker = Ticker()
    with stop_on_ctrl_c() as stop:
        done = run_study(
            books,
            arguments.methods or DEFAULT_VARIANTS,
            options,
            runs=arguments.runs,
            exact_seconds=arguments.exact_time_limit,
            workers=arguments.workers,
            cluster=arguments.cluster,
            on_progress=lambda so_far: ticker.say(f"{len(so_far.runs):,} of {so_far.total:,} runs done"),
            stop=stop,
        )
    if all(run.score is None for run in done.runs):
        say("No run found a valid schedule, so nothing was written.")
        return Exit.NO_SCHEDULE
    sheets = study_sheets(done)
    written = _save_after_search(arguments.out, tables_workbook(sheets))
    print(reports.table_text(sheets["Results"]))
    say(f"Wrote {len(done.runs):,} of {done.total:,} runs to {written}.")
    return Exit.DONE if written == arguments.out else Exit.FAULT


def template(arguments: Namespace) -> Exit:
    out, content = arguments.out, template_workbook()
    check_target(out)
    if out.exists() and out.read_bytes() not in (b"", content):  # it may be the template, filled in
        cure = "Choose another name, or delete it first."
        raise InputError([Notice("error", "This file exists and has other content.", cure, file=str(out))])
    save(out, content)
    say(f"Wrote {out}.")
    return Exit.DONE


COMMANDS = {
    command.__name__: command
    for command in (app, user, check, solve, verify, replan, dispatch, risk, advise, study, template)
}


def _read(files: list[Path], arguments: Namespace, base: Problem | None = None) -> Problem:
    return _problem_in(_inspect(files, arguments, base))


def _inspect(files: list[Path], arguments: Namespace, base: Problem | None = None) -> Reading:
    plan_start = getattr(arguments, "plan_start", None)
    return inspect(
        *files, plan_start=plan_start, mapping=arguments.mapping, base=base, accept=arguments.accept
    )


def _problem_in(reading: Reading) -> Problem:
    if reading.problem is None:
        raise InputError(reading.notices)
    say_notices(reading.notices)
    return reading.problem


def _options(arguments: Namespace, defaults: Options) -> Options:
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Options)}
    return replace(defaults, **{name: value for name, value in given.items() if value is not None})


def _progress(options: Options, clock: Clock) -> Callable[[Progress], None]:
    say("Preparing; the very first run compiles the optimiser. Ctrl+C stops and keeps the best plan so far.")
    ticker, label = Ticker(), OBJECTIVES[options.objective].label.lower()

    def report(progress: Progress) -> None:
        best, text = progress.point.best, "no valid schedule yet"
        if best is not None:
            late = f"weighted lateness {number_text(best.lateness)} {clock.symbol}, " if best.lateness else ""
            text = f"{late}{label} {number_text(best.value)} {clock.symbol}"
        ticker.say(f"{progress.point.seconds:6.1f} s {progress.fraction:4.0%}  {text}")

    return report


def _deliver(result: Result, arguments: Namespace, more: reports.Json) -> Exit:
    """Writes the workbook and prints the outcome. `more` is added to the JSON."""
    code = Exit.NO_SCHEDULE
    if result.schedule:
        written = _save_after_search(arguments.out, api.export_bytes(result))
        say(f"{'Stopped, and wrote the best plan so far to' if result.stopped else 'Wrote'} {written}.")
        code = Exit.DONE if written == arguments.out else Exit.FAULT
    else:
        say(result.verdict)
    if arguments.json:
        print_json(reports.result_json(result) | more)
    elif result.schedule:
        print(reports.plan_text(result))
    return code


def _save_after_search(out: Path, content: bytes) -> Path:
    """Returns the file that was written: `out`, or else a new one beside it, such as "plan (2).xlsx".

    `out` could be written when the search began. Somebody may have opened it in Excel since, which locks it.
    """
    try:
        save(out, content)
        return out
    except InputError as error:
        names = (out.with_stem(f"{out.stem} ({number})") for number in count(2))
        spare = next(name for name in names if not name.exists())
        save(spare, content)
        say_notices(error.notices)
        return spare
