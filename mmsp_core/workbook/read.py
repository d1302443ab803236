"""From files to a problem, with everything that the planner should know about them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from mmsp_core.model.materials.made import in_full, with_work_orders
from mmsp_core.model.notices import InputError, Notice
from mmsp_core.model.obstacles.contradictions import contradictions
from mmsp_core.model.older_formats import as_stored
from mmsp_core.model.problem import Problem, at_least_until_its_facts
from mmsp_core.workbook.checks.absurd_load import ask_about_load
from mmsp_core.workbook.checks.changeover_coverage import missing_changeovers
from mmsp_core.workbook.checks.whole_book import check
from mmsp_core.workbook.files.export_format import older_exports
from mmsp_core.workbook.files.load import File, load
from mmsp_core.workbook.imports.tables import insisted_on
from mmsp_core.workbook.keep import plant_sheets, with_kept
from mmsp_core.workbook.recipes.assign import assign_recipes
from mmsp_core.workbook.recipes.read import master_spellings
from mmsp_core.workbook.recipes.variants import with_variants
from mmsp_core.workbook.recognise.mapping import FileMapping
from mmsp_core.workbook.recognise.notices import report_layout
from mmsp_core.workbook.recognise.sheets import recognise, report_missing
from mmsp_core.workbook.report import Question, Report, counted
from mmsp_core.workbook.reshape.reshape import reshape
from mmsp_core.workbook.schema.draft import Draft, TimeSource
from mmsp_core.workbook.schema.kind import Kind
from mmsp_core.workbook.schema.table import Table
from mmsp_core.workbook.sheets import Place, Sheet, cell_position
from mmsp_core.workbook.tables.changeovers.attributes import read_attributes
from mmsp_core.workbook.tables.changeovers.cleanup import with_cleanups
from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.changeovers.read import read_changeovers
from mmsp_core.workbook.tables.order_book.feeds import with_feeders
from mmsp_core.workbook.tables.order_book.orders import ORDERS, read_orders
from mmsp_core.workbook.tables.order_book.products import read_batch_limits, read_product_rules
from mmsp_core.workbook.tables.order_book.read_materials import with_materials, with_settled_batches
from mmsp_core.workbook.tables.plant.connections import read_connections
from mmsp_core.workbook.tables.plant.efficiency import with_efficiencies
from mmsp_core.workbook.tables.plant.places import add_places, with_places
from mmsp_core.workbook.tables.plant.resources import read_resources
from mmsp_core.workbook.tables.plant.spread import with_spreads
from mmsp_core.workbook.tables.plant.times import TIME_KINDS
from mmsp_core.workbook.tables.plant.units import UNITS, read_units
from mmsp_core.workbook.tables.plant.waits import with_waits
from mmsp_core.workbook.tables.settings import read_settings
from mmsp_core.workbook.tables.shop_floor.concessions import with_concessions
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED, read_fixed
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS, read_progress
from mmsp_core.workbook.tables.working_time.calendars import read_downtime, read_overtime
from mmsp_core.workbook.tables.working_time.shifts import read_shifts
from mmsp_core.workbook.values.names import Names, name_key

_DAY_START = time(6)
_ONLY_CARRIED = "An earlier version wrote this workbook. Its newer columns are only carried along, because:"
_STALE = timedelta(days=30)  # a book whose last date is older than this is taken for an example


@dataclass(frozen=True)
class Reading:
    """What was made of some files. `problem` is None exactly where `notices` holds an error."""

    problem: Problem | None
    notices: tuple[Notice, ...]
    questions: tuple[Question, ...] = ()
    sheets: tuple[Sheet, ...] = ()
    tables: tuple[Table, ...] = ()  # the tables as they stand on the sheets
    faults: tuple[Notice, ...] = ()  # every error about a cell, also those that `notices` sums up
    order_rows: Mapping[str, Sequence[Place]] = field(default_factory=dict)  # where each order stands
    understood: tuple[Table, ...] = ()  # the tables as they were read, after all reshaping
    time_source: TimeSource | None = None  # finds the cell that a step's time was read from
    time_unit: str = "hours"  # what plain numbers count in; known even if there is no problem


def read(
    *files: File,
    plan_start: date | str | None = None,
    mapping: FileMapping | str | Path | None = None,
    base: Problem | None = None,
    accept: bool = False,
) -> Problem:
    """The problem in the files, or an InputError with every error in them. See `inspect`."""
    reading = inspect(*files, plan_start=plan_start, mapping=mapping, base=base, accept=accept)
    if reading.problem is None:
        raise InputError(reading.notices)
    return reading.problem


def inspect(
    *files: File,
    plan_start: date | str | None = None,
    mapping: FileMapping | str | Path | None = None,
    base: Problem | None = None,
    accept: bool = False,
) -> Reading:
    """Reads the files, and never raises for bad input.

    `plan_start` beats the one in the files. `mapping` may be the path of a mapping file. Tables and settings
    that the files lack come from `base`, except for its fixed steps, progress and moment of replanning. With
    `accept`, each open question takes its suggested answer.
    """
    try:
        mapping = FileMapping.load(mapping) if isinstance(mapping, str | Path) else mapping or FileMapping()
    except InputError as error:
        return Reading(None, error.notices)
    report = Report(mapping.answers)
    sheets = [sheet for file in files for sheet in load(file, report, mapping.encoding)]
    if report.errors:  # without that file, every other complaint could be a false one
        return Reading(None, report.notices)
    if base is not None:
        sheets = with_kept(sheets, plant_sheets(base), mapping)
    else:
        mapping = replace(mapping, tables=tuple(insisted_on(e, sheets, report) for e in mapping.tables))
        if report.errors:
            return Reading(None, report.notices, sheets=tuple(sheets))
    return interpret(sheets, plan_start, mapping, report.notices, accept, base.order if base else ())


def interpret(
    sheets: Sequence[Sheet],
    plan_start: date | str | None,
    mapping: FileMapping,
    notices: Sequence[Notice] = (),
    accept: bool = False,
    earlier: Collection[str] = (),
) -> Reading:
    """The second half of `inspect`, for sheets that are loaded already. `notices` are those of loading.

    `earlier` are the orders of the previous book. The column After may name them, although they have gone.
    """
    report = Report(mapping.answers, accept)
    reading = _interpret(sheets, plan_start, mapping, notices, report, earlier)
    if (question := report.questions.get("plan_start")) is None or plan_start is not None:
        return reading
    today, dates = datetime.combine(date.today(), _DAY_START), report.order_dates
    starts = {"today": today, "tomorrow": today + timedelta(days=1)}
    if dates:
        starts["first-date"] = datetime.combine(min(dates).date(), time())
    answers = {key: f"{question.answers[key]}, {start:%d %b %Y %H:%M}" for key, start in starts.items()}
    likely = "first-date" if dates and max(dates) < today - _STALE else "today"
    question = replace(question, answers=answers, suggested=likely)
    if mapping.answers.get("plan_start") not in starts and not accept:
        asked = (question if other.key == "plan_start" else other for other in reading.questions)
        return replace(reading, questions=tuple(asked))
    report = Report(mapping.answers, accept)
    answer = report.put(question, Place())
    return _interpret(sheets, starts[answer or likely], mapping, notices, report, earlier)


def _interpret(
    sheets: Sequence[Sheet],
    plan_start: date | str | None,
    mapping: FileMapping,
    notices: Sequence[Notice],
    report: Report,
    earlier: Collection[str],
) -> Reading:
    """Reads the sheets, and tries again without the newer rules if an earlier release wrote them.

    Such a workbook must still open when one of the planner's own columns has since become a rule: its Room
    may hold "North". The errors of the first try then become warnings, since the planner may have meant a
    rule.
    """
    reading = _read_once(sheets, plan_start, mapping, notices, report, earlier)
    if reading.problem is None and any(sheet.was_older for sheet in sheets):
        again = Report(report.answers, report.accept)
        carried = _read_once(sheets, plan_start, mapping, notices, again, earlier, as_first_written=True)
        if carried.problem is not None:
            doubts = (
                replace(error, severity="warning", message=f"{_ONLY_CARRIED} {error.message}")
                for error in reading.notices
                if error.severity == "error"
            )
            return replace(carried, notices=(*doubts, *carried.notices))
    return reading


def _read_once(
    sheets: Sequence[Sheet],
    plan_start: date | str | None,
    mapping: FileMapping,
    notices: Sequence[Notice],
    report: Report,
    earlier: Collection[str],
    as_first_written: bool = False,
) -> Reading:
    """One pass over the sheets: recognise the tables, reshape them, and read them into a problem."""
    for notice in notices:
        report.add(notice)
    tables = recognise(sheets, mapping, report)
    book = reshape(tables, report, older_exports(sheets), as_first_written)
    for table in book.tables:
        if table.missing:
            report_missing(table, report)
    for kind in (ORDERS, UNITS):
        own = book.of(kind)
        if not own and kind is UNITS and not book.of(*TIME_KINDS):
            cure = "Add a table with the columns Product, Unit and Time, or say which of yours holds them."
            report.error(Place(), "There is no Units table, and no table of processing times.", cure)
        elif not own:
            columns = " and ".join(group[0] for group in kind.identified_by)
            cure = f"Add a sheet or file with {columns} in its header, or say which of yours holds it."
            report.error(Place(), f"There is no {kind.name} table.", cure)
        elif not any(table.missing or table.rows for table in own):
            report.error(own[0].header_place(), f"{kind.name} has a header but no rows.", "Fill it in.")
    draft = Draft([table for table in book.tables if not table.missing], report)
    draft.older_exports = book.older_exports
    draft.has_plan = bool(earlier)
    listed = (table.distinct(table.columns.get("Order")) for table in tables if table.kind is ORDERS)
    draft.earlier_orders = Names([*earlier, *(name for names in listed for name in names)])
    problem = _problem(
        draft,
        plan_start,
        [t for t in tables if not t.missing and t.sheet.place() not in book.dropped],
        earlier,
    )
    is_guessed = not book.is_plain and any(t.sheet.is_own and not t.is_imported for t in tables)
    if report.faults and is_guessed:
        message = (
            "These errors may come from a wrong guess. Was each sheet and column read as the right thing?"
        )
        cure = "If not, say where things are under Import steps on the Data page."
        report.warning(Place(), message, cure)
    problem = replace(problem, quantity_unit=book.quantity_unit) if book.quantity_unit else problem
    return Reading(
        None if report.errors else problem,
        report.notices,
        tuple(_with_sample(question, tables) for question in report.questions.values()),
        tuple(sheets),
        tuple(tables),
        report.faults,
        {
            name: book.order_rows.get(name_key(name)) or [draft.places["order", name]]
            for name in draft.order_names
            if name not in problem.order or not problem.order[name].proposed
        },
        tuple(book.tables),
        draft.time_source,
        draft.clock.unit,
    )


def _with_sample(question: Question, tables: Sequence[Table]) -> Question:
    """The question with a few cells around the one that it is about, unless it has a sample already."""
    notice = question.notice
    table = next((t for t in tables if t.sheet.place()[:2] == (notice.file, notice.sheet)), None)
    if question.sample or table is None or not notice.cell:
        return question
    row, column = cell_position(notice.cell)
    columns = (min(table.headers, default=0), *range(column, column + 3))
    shown = [index for index in columns if index in table.headers]
    return replace(question, sample=table.sample(shown, (index for index in table.rows if index >= row)))


def _problem(
    draft: Draft, plan_start: date | str | None, as_found: Sequence[Table], earlier: Collection[str]
) -> Problem:
    """Reads the reshaped tables into a problem, each after those whose names it refers to.

    Where there are errors, this is as much of the problem as could be read, so that further errors are found
    too. `as_found` are the tables before reshaping, for the notes on their layout.
    """
    report = draft.report
    settings = read_settings(draft, plan_start)
    stages = read_units(draft)
    orders, families = read_orders(draft, master_spellings(draft))
    stages, orders, recipes = assign_recipes(draft, stages, orders, families)
    places = add_places(draft)
    attributes = read_attributes(draft, with_feeders(draft, orders), [*families.values()])
    changeovers, by_attribute = read_changeovers(draft, families, attributes.values, attributes.aliases)
    overtime = read_overtime(draft)
    resources, resource_use, changeover_resources = read_resources(draft)
    max_batch = read_batch_limits(draft)
    problem = Problem(
        stages=stages,
        units=tuple(draft.units.values()),
        orders=tuple(order for order in attributes.orders if order.name not in draft.faulty_orders),
        recipes=recipes,
        families=families,
        changeovers=changeovers,
        resources=resources,
        resource_use=resource_use,
        changeover_resources=changeover_resources,
        connections=read_connections(draft),
        downtime=read_downtime(draft, overtime),
        shifts=read_shifts(draft),
        clock=draft.clock,
        overtime=overtime,
        max_batch=max_batch,
        product_rules=read_product_rules(draft, max_batch),
        attribute_changeovers=with_cleanups(draft, by_attribute),
        attributes=attributes.of_products,
        sources={t.kind.name: t.sheet.file for t in draft.tables if not t.sheet.kept_unit},
        **settings,
    )
    problem = with_spreads(draft, with_efficiencies(with_places(problem, places)))
    steps = {
        (table.sheet.place(), table.columns["Step"]) for table in draft.tables if "Step" in table.columns
    }
    for table in as_found:
        is_step = (table.sheet.place(), column := table.columns.get("Stage")) in steps
        report_layout(
            table.with_fields(Stage=None, Step=column) if is_step else table, draft.unit_names, report
        )
    problem = with_settled_batches(draft, with_materials(draft, with_waits(draft, problem)))
    problem = replace(problem, fixed=read_fixed(draft, _with_batches(draft, problem, FIXED)))
    problem = with_variants(problem, draft)
    problem = _with_progress(draft, problem)
    if problem.chooses_batches and not (draft.has_plan or report.errors or contradictions(problem)):
        problem = with_work_orders(problem)
    if any(table.kind in PAIR_KINDS and table.sheet.file in draft.older_exports for table in draft.tables):
        problem = problem if report.errors else as_stored(problem)
    problem = with_concessions(draft, problem)
    is_whole = not report.errors
    # Until the old plan has filled in what the rows leave open, it is not known what they rule out.
    is_open = problem.progress and (draft.has_plan or not is_whole or problem.past.faults)
    under_way = {*earlier, *(row.order for row in problem.progress if is_open)}
    checked = replace(problem, progress=(), fixed=()) if is_open else problem
    for notice in check(checked, draft.places, under_way, is_update=draft.has_plan):
        if is_whole or notice.severity == "error":
            report.add(notice)
    if not report.errors:
        _note_missing_changeovers(draft, problem)
        ask_about_load(draft, problem)
    return problem


def _with_batches(draft: Draft, problem: Problem, kind: Kind) -> Problem:
    """The problem with the batches that a table of this kind, Fixed or Progress, may name.

    An order whose batches no plan has sized yet is taken to be made in full.
    """
    if not problem.chooses_batches or contradictions(problem):
        return problem
    tables = (table for table in draft.tables if table.kind is kind)
    named = Names(name for table in tables for name in table.distinct(table.columns.get("Order")))
    try:
        return in_full(problem, (order for order in problem.orders if order.name in named))
    except InputError as error:
        draft.report.add(error.notices[0])
        return problem


def _with_progress(draft: Draft, problem: Problem) -> Problem:
    if not any(table.kind is PROGRESS for table in draft.tables) or contradictions(problem):
        return problem
    told = replace(problem, progress=read_progress(draft, _with_batches(draft, problem, PROGRESS)))
    problem = at_least_until_its_facts(told)
    if problem.now != told.now and not draft.has_plan:
        until = problem.clock.moment_text(problem.now or 0)
        message = f"Progress is reported up to {until}, so nothing new starts earlier."
        draft.report.note(Place(), message, "If it is later by now, add Replan from to the Settings table.")
    return problem


def _note_missing_changeovers(draft: Draft, problem: Problem) -> None:
    table = next((table for table in draft.tables if table.kind in PAIR_KINDS and table.rows), None)
    if table is None and problem.attribute_changeovers:
        return
    if table is None:
        draft.report.note(
            Place(), "There are no changeovers, so going from one product to another takes no time."
        )
        return
    if problem.attribute_changeovers and not problem.changeovers:
        return
    count, example = missing_changeovers(problem)
    if example:
        message = f"No changeover time is given for {counted(count, 'pair')} of ordered products"
        draft.report.note(
            table.sheet.place(), f"{message}, such as {example[0]} to {example[1]}. They count as 0."
        )
