"""The tables of changeovers: times, and allowed or forbidden pairs."""

from itertools import compress

from mmsp_core.model.problem import Problem
from mmsp_core.model.records.equipment import ChangeoverRow
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.schema.types import (
    DURATION,
    FLAG,
    NAME,
    TEXT,
)
from mmsp_core.workbook.tables import words
from mmsp_core.workbook.values.headings import heading

_DIRECTION_WORDS = {
    "From": ("from", "previous", "prev", "von", "desde"),
    "To": ("to", "next", "nach", "hasta"),
}

_COLUMNS = (
    Column(
        "From",
        NAME,
        "",
        "The product or family that ran before.",
        words.pair_headers("from", "previous", "prev", "preceding")
        + " predecessor before 从 前产品 前一产品 前序产品 原产品 von de desde da van od 前品目 이전제품",
    ),
    Column(
        "To",
        NAME,
        "",
        "The one that follows it.",
        words.pair_headers("to", "next", "following")
        + " successor after 到 至 后产品 后一产品 后序产品 下一产品 目标产品 nach zu vers a hasta para "
        "naar do 後品目 "
        "다음제품",
    ),
    Column(
        "Time",
        DURATION,
        "",
        "To clean or convert the unit. X forbids the changeover.",
        "changeovertime changeover setuptime setup cleaningtime cleaning transitiontime "
        f"{words.TIME} 转换时间 切换时间 换产时间 换型时间 清洗时间 changetime {words.SETUP} umrüstzeit "
        "tempschangement tiempocambio tempotroca omsteltijd 切替時間 교체시간",
    ),
    Column("Stage", NAME, help="Blank: every stage.", words=words.STAGE),
    Column("Unit", NAME, help="Blank: every unit.", words=words.UNIT),
    Column("Allowed", FLAG, help="no forbids the changeover.", words=words.ALLOWED),
    Column("Forbidden", FLAG, words="prohibited notallowed 禁止"),
    Column(
        "By",
        NAME,
        help="A column of Orders or Products, such as Colour. From and To then hold its values.",
        words="attribute",
    ),
    Column(
        "Resource", NAME, help="The changeover takes one of this resource, such as a crew.", words="crew team"
    ),
    Column("Time unit", TEXT, help="The unit of this row's time.", words=words.TIME_UNIT),
)
CHANGEOVERS = Kind(
    "Changeovers",
    "From the product of the row to the product of the column.",
    "changeovertimes changeovermatrix setups setuptimes setupmatrix transitions transitiontimes "
    "cleaningtimes cleaningmatrix 转换时间 转换时间表 转换 切换时间 换产时间 换型时间 清洗时间 rüstzeiten "
    "rüstmatrix umrüstzeiten changements tempschangement tiemposcambio cambios trocas temposetup "
    "attrezzaggi omsteltijden przezbrojenia переналадки 换模时间 段取時間 段取り時間 切替時間 교체시간",
    _COLUMNS,
    (("From",), ("To",), ("Time", "Allowed", "Forbidden")),
    tips=(
        ("A number", "The time to clean or convert the unit. Blank: none."),
        ("X", "The second product may not directly follow the first."),
        (
            "By colour or the like",
            "Use the columns By, From, To, Time. By names a column of Orders or Products; * is any value.",
        ),
        ("By stage or unit", "Copy the sheet and add the name, as in Changeovers Mix."),
    ),
)
ALLOWED = Kind(
    "Allowed changeovers",
    "Yes or no for each pair.",
    "changeoversallowed changeoverallowed allowedtransitions allowedsequences allowed compatibility 允许转换",
    _COLUMNS,
    each("From", "To", "Allowed"),
)
FORBIDDEN = Kind(
    "Forbidden changeovers",
    "The pairs that may not follow each other.",
    "changeoversforbidden forbiddentransitions forbiddensequences forbiddenpairs forbidden 禁止转换",
    _COLUMNS,
    each("From", "To"),
)
PAIR_KINDS = (CHANGEOVERS, ALLOWED, FORBIDDEN)  # the tables that are about pairs of products


def changeover_rows(problem: Problem) -> Rows:
    rows: Rows = [["From", "To", "Time", "Stage", "Unit", "By", "Resource"]]
    named = problem.changeover_resources
    for attribute, tables in ((None, problem.changeovers), *problem.attribute_changeovers.items()):
        for scope, table in tables.items():
            where = [scope.name if scope.kind == kind else None for kind in ("stage", "unit")]
            for pair, time in table.items():
                resource = named.get(ChangeoverRow(attribute or "", scope, *pair)) if named else None
                cell = "X" if time is None else problem.clock.to_number(time)
                rows.append([*pair, cell, *where, attribute, resource])
    is_written = [True] * 5 + [bool(problem.attribute_changeovers), bool(named)]
    return [list(compress(row, is_written)) for row in rows]


def from_or_to(header: str) -> str | None:
    """ "From" for a header like `From colour`, "To" for one like `next_mould`, and otherwise None."""
    said = heading(header)
    if said.time_unit or len(said.words) > 3 or {"date", "time", "day", "hour"} & {*said.words}:
        return None
    for direction, cues in _DIRECTION_WORDS.items():
        if said.words and (said.words[0] in cues or said.words[-1] == direction.lower()):
            return direction
    return None
