"""No meaning is dropped silently: what seems to bear on the plan, and is not used, is told."""

import re
from collections.abc import Sequence

from mmsp_core.workbook.content.profile import Known, keys_of
from mmsp_core.workbook.content.senses import Stems
from mmsp_core.workbook.files.sheets import Place, Sheet
from mmsp_core.workbook.recognise.titles import hint_in
from mmsp_core.workbook.report import Question, Report, listed, question_key
from mmsp_core.workbook.schema.table import Table, header_candidates, headers_of, likely_header_row, sample_of
from mmsp_core.workbook.tables.demand import DEMAND_GRID
from mmsp_core.workbook.tables.orders import ORDERS
from mmsp_core.workbook.tables.times import TIME_KINDS
from mmsp_core.workbook.values.headings import file_stem

MAP_IT = "say which table and columns it holds on the Data page, or in a mapping file."
BEARING = Stems(
    "seq. sequen route routing step. predecess successor preced depends parent status machine work_cent "
    "equipment eqp wait cooling curing queue lag. shelf_life hold. blocked capacit batch_size lot_size "
    "max_batch min_batch min_run max_run campaign storage. setup set_up changeover cleaning cip. speed rate. "
    "cadenc oee efficien availab shift. shifts. downtime shutdown maintenance operator crew worker tool. "
    "mould mold. allergen delay period. week. overlap processing_time duration bom. on_hand stock. "
    "reihenfolge maschine "
    "arbeitsplatz warte liegezeit kapazit rüst werkzeug schicht verfügbar vorgänger attente séquence statut "
    "máquina espera secuencia disponib estado molde turno parag parada attesa macchina 顺序 状态 设备 机器 "
    "effective valid. validity expir gültig validité vigencia vigência validade cleanup clean_up teardown "
    "reinigung nettoyage limpieza break. lunch pause wirkungsgrad rendement eficien 生效 有效 休息 效率 "
    "等待 产能 模具 前置 班次 順序 設備 能力 金型 순서 상태 설비 대기 금형"
)


def report_unread(sheets: Sequence[Sheet], tables: Sequence[Table], report: Report) -> None:
    """Of the sheets that are no table."""
    files = {table.sheet.file for table in tables}
    known, strays = Known(tables, ()), []
    for sheet in sheets:
        row = likely_header_row(sheet)
        headers, title = headers_of(sheet, row), sheet.name or file_stem(sheet.file)
        if sheet.file not in files:
            strays.append(sheet)
        elif hint := hint_in(sheet.name):
            message = f"This sheet was ignored, though its name speaks of {hint.kind.name}."
            report.warning(sheet.place(), message, f"If it is needed, {MAP_IT}")
        elif any(text in BEARING for text in (title, *headers.values())) or _names_units(sheet, known):
            message = "This sheet was ignored, though it seems to bear on the plan."
            report.warning(sheet.place(), message, f"If it is needed, {MAP_IT}")
        else:
            report.note(sheet.place(), "This sheet was ignored: it is none of the known tables.")
    if strays:
        kinds = {table.kind for table in tables if not table.missing}
        _ask_to_skip(strays, report, can_plan=bool(kinds & {ORDERS, DEMAND_GRID, *TIME_KINDS}))


def _names_units(sheet: Sheet, known: Known) -> bool:
    texts = keys_of(text for _, headers in header_candidates(sheet) for text in headers.values())
    return sum(not name.isdecimal() for name in texts & known.units) > 1


def _ask_to_skip(sheets: list[Sheet], report: Report, can_plan: bool) -> None:
    files = list(dict.fromkeys(sheet.file for sheet in sheets))
    if can_plan:
        first, row = sheets[0], likely_header_row(sheets[0])
        question = Question(
            question_key("skip", (re.sub(r"[\d\W_]+", "", file) for file in files)),
            f"No table was recognised in {listed(files)}. Plan without "
            f"{'it' if len(files) == 1 else 'them'}?",
            {"skip": "Yes", "map": "No, I will say what is in there"},
            "skip",
            sample_of(first, row, headers_of(first, row), (below for below in first.rows if below > row)),
        )
        answer = report.put(question, Place(files[0]), "Remove the file")
        if answer == "skip":
            report.warning(Place(files[0]), f"Nothing in {listed(files)} has any effect on the plan.")
        if answer != "map":
            return
    for file in files:
        report.error(Place(file), "No table was recognised in this file.", f"Remove it, or {MAP_IT}")
