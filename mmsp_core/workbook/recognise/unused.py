"""Tells the planner of the sheets that were not read, and asks about those that seem to matter."""

import re
from collections.abc import Sequence

from mmsp_core.model.clock import HOUR, MINUTE
from mmsp_core.workbook.imports.sources import undated
from mmsp_core.workbook.recognise.by_content.hints import NO_TIME, Stems, hinted_fields, is_output_per_time
from mmsp_core.workbook.recognise.by_content.profile import KnownNames, keys_of, profile_of
from mmsp_core.workbook.recognise.by_words.find_table import listing_at
from mmsp_core.workbook.recognise.by_words.titles import hint_in
from mmsp_core.workbook.report import SHOW_WHERE, Question, Report, Sample, listed, question_key, quoted
from mmsp_core.workbook.schema.table import Table, header_candidates, headers_of, likely_header_row, sample_of
from mmsp_core.workbook.sheets import Place, Sheet, cell_text
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.plant.times import PROCESSING, TIME_FIELDS, TIME_KINDS
from mmsp_core.workbook.tables.shop_floor.schedule import SCHEDULE
from mmsp_core.workbook.values.headings import file_stem, spelt_time_unit, words_of
from mmsp_core.workbook.values.names import Names

MAP_IT = "say what it holds under Import steps on the Data page."  # ends a cure
# In a sheet's name, these say that it is not meant to be read.
ASIDE = frozenset(["old", "backup", "copy", "archive", "draft", "旧", "备份"])
_SKIP_ANSWERS = {"skip": "Yes", SHOW_WHERE: "No, I will say what is in there"}
_CLOCK = re.compile(r"[012]?\d:[0-5]\d")
_MOST_COLUMNS = 60  # the most that are looked into
# A title or header with one of these probably matters for the plan.
PLANNING_WORDS = Stems(
    "seq. sequen route routing step. predecess successor preced depends parent status machine work_cent "
    "equipment eqp wait cooling curing queue lag. shelf_life hold. blocked capacit batch_size lot_size "
    "max_batch min_batch min_run max_run campaign storage. setup set_up changeover cleaning cip. speed rate. "
    "cadenc oee efficien availab shift. shifts. downtime shutdown maintenance operator crew worker tool. "
    "mould mold. allergen delay period. week. overlap processing_time duration bom. on_hand stock. "
    "reihenfolge maschine "
    "arbeitsplatz warte liegezeit kapazit rüst werkzeug schicht verfügbar vorgänger attente séquence statut "
    "máquina espera secuencia disponib estado molde turno parag parada attesa macchina 顺序 状态 设备 机器 "
    "permitted allowed eligib "
    "effective valid. validity expir gültig validité vigencia vigência validade cleanup clean_up teardown "
    "reinigung nettoyage limpieza break. lunch pause wirkungsgrad rendement eficien 生效 有效 休息 效率 "
    "等待 产能 模具 前置 班次 順序 設備 能力 金型 순서 상태 설비 대기 금형"
)


def report_unread(sheets: Sequence[Sheet], tables: Sequence[Table], report: Report, is_plain: bool) -> None:
    """Reports each sheet in which no table was recognised, and asks about files that have none at all."""
    files = {table.sheet.file for table in tables}
    known, strays = KnownNames(tables, ()), []
    for sheet in sheets:
        row = likely_header_row(sheet)
        headers, title = headers_of(sheet, row), sheet.name or file_stem(sheet.file)
        if sheet.file not in files:
            strays.append(sheet)
        elif ask_if_needed(sheet, known, report, is_plain):
            continue
        elif hint := hint_in(sheet.name):
            message = f"This sheet was ignored, though its name suggests {hint.kind.name}."
            report.warning(sheet.place(), message, f"If it is needed, {MAP_IT}")
        elif any(text in PLANNING_WORDS for text in (title, *headers.values())) or _names_units(sheet, known):
            message = "This sheet was ignored, though it seems to matter for the plan."
            report.warning(sheet.place(), message, f"If it is needed, {MAP_IT}")
        else:
            report.note(sheet.place(), "This sheet was ignored: it is none of the known tables.")
    if strays:
        kinds = {table.kind for table in tables if not table.missing}
        _ask_to_skip(strays, known, report, can_plan=bool(kinds & {ORDERS, DEMAND_GRID, *TIME_KINDS}))


def _what_it_holds(sheet: Sheet, known: KnownNames) -> str:
    """What the sheet seems to hold that a plan needs, such as "working hours", or "".

    A schedule holds nothing of that kind, since it is a result.
    """
    table = listing_at(sheet, SCHEDULE, likely_header_row(sheet), Names())
    if sheet.hidden or not sheet.is_own or {"Order", "Start"} <= {*table.columns}:
        return ""
    columns = [profile_of(table, c) for c in range(min(max(table.headers, default=0) + 1, _MOST_COLUMNS))]
    is_of_work = any(c.refers_to(names) for c in columns for names in (known.products, known.orders))
    has_orders = any(table.kind in (ORDERS, DEMAND_GRID) for table in known.tables)
    if (
        is_of_work
        and not has_orders
        and any(hinted_fields(ORDERS, c.header) & {"Quantity", "Due"} for c in columns)
    ):
        return "what to make"
    timed = (c for c in columns if c.has_numbers and _is_a_time(c.header))
    clocks = [c for c in columns if c.cells and all(_CLOCK.match(cell_text(x)) for x in c.cells[:20])]
    if not (time := next(timed, None)) and len(clocks) < 2:
        return ""
    if len(clocks) > 1:
        return "" if is_of_work else "working hours"
    is_of_plant = is_of_work or any(c.refers_to(known.units | known.stages) for c in columns)
    return f"times ({quoted(time.header)})" if time and is_of_plant else ""


def _is_a_time(header: str) -> bool:
    claim = PROCESSING.claim(header)
    is_time = (claim and claim[0] in (*TIME_FIELDS, "Setup")) or is_output_per_time(header)
    return bool(is_time or spelt_time_unit(header) in (1000, MINUTE, HOUR)) and header not in NO_TIME


def _sample(sheet: Sheet) -> Sample:
    row = likely_header_row(sheet)
    return sample_of(sheet, row, headers_of(sheet, row), (below for below in sheet.rows if below > row))


def ask_if_needed(sheet: Sheet, known: KnownNames, report: Report, is_plain: bool) -> bool:
    """Asks about an unread sheet if it seems to be needed, and returns whether it asked.

    A book that `is_plain` is planned without the sheet until there is an answer.
    """
    if ASIDE & {*words_of(sheet.name)} or not (what := _what_it_holds(sheet, known)):
        return False
    question = Question(
        question_key("unread", [undated(sheet.name)]),
        f"{quoted(sheet.label)} is not used, though it seems to hold {what}. Plan without it?",
        _SKIP_ANSWERS,
        SHOW_WHERE,
        _sample(sheet),
        "skip" if is_plain else None,
        is_supported=False,
    )
    if report.put(question, sheet.place()) == SHOW_WHERE:
        report.error(sheet.place(), "No table was recognised in this sheet.", f"Remove it, or {MAP_IT}")
    return True


def _names_units(sheet: Sheet, known: KnownNames) -> bool:
    texts = keys_of(text for _, headers in header_candidates(sheet) for text in headers.values())
    return sum(not name.isdecimal() for name in texts & known.units) > 1


def _ask_to_skip(sheets: list[Sheet], known: KnownNames, report: Report, can_plan: bool) -> None:
    files = list(dict.fromkeys(sheet.file for sheet in sheets))
    if can_plan:
        held = ((sheet, _what_it_holds(sheet, known)) for sheet in sheets)
        first, what = next((pair for pair in held if pair[1]), (sheets[0], ""))
        doubt = f" {quoted(first.label)} seems to hold {what}." if what else ""
        question = Question(
            question_key("skip", map(undated, files)),
            f"No table was recognised in {listed(files)}.{doubt} Plan without "
            f"{'it' if len(files) == 1 else 'them'}?",
            _SKIP_ANSWERS,
            SHOW_WHERE if what else "skip",
            _sample(first),
            is_supported=not what,
        )
        answer = report.put(question, Place(first.file), "Remove the file")
        if answer == "skip":
            report.warning(Place(files[0]), f"Nothing in {listed(files)} has any effect on the plan.")
        if answer != SHOW_WHERE:
            return
    for file in files:
        report.error(Place(file), "No table was recognised in this file.", f"Remove it, or {MAP_IT}")
