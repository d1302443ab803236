"""A column that is described once is read, written, shown in JSON, stored and moved in time."""

from dataclasses import dataclass, replace

import pytest

from mmsp_core.model.clock import HOUR, Clock
from mmsp_core.model.records.plant import Unit
from mmsp_core.planning.store import plan_format
from mmsp_core.workbook.recognise.by_words.find_table import find_table
from mmsp_core.workbook.report import Report
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.kind import Column
from mmsp_core.workbook.schema.records import read_fields, record_json, record_rows, shifted
from mmsp_core.workbook.schema.types import MOMENT
from mmsp_core.workbook.sheets import Sheet
from mmsp_core.workbook.tables.catalogue import KINDS
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.names import Names
from tests.plants import plant


@dataclass(frozen=True)
class LeasedUnit(Unit):
    until: int | None = None


UNTIL = Column("Leased until", MOMENT, "until", words="leaseend")
LEASED = replace(UNITS, described=(*UNITS.described, UNTIL), record=LeasedUnit)


def leased(until):
    return replace(plant({"Mix": ["M1"]}, {"A": {"M1": 1}}), units=(LeasedUnit("M1", "Mix", until=until),))


def test_it_is_read_by_its_words_and_its_kind_of_value():
    sheet = Sheet.from_rows("u.csv", "", [["Machine", "Stage", "Lease end (days)"], ["M1", "Mix", 2]])
    (fields,) = read_fields(Values(find_table(sheet, LEASED, Names()), Clock(), Report()))
    assert LeasedUnit(**fields) == LeasedUnit("M1", "Mix", until=48 * HOUR)


def test_it_is_written_only_where_it_is_used():
    header, row = record_rows(LEASED, leased(48 * HOUR))
    assert (header[-1], row[-1]) == ("Leased until", 48)
    assert record_rows(LEASED, leased(None)) == record_rows(UNITS, leased(None))


def test_it_is_in_json_and_moves_with_the_plan_start():
    assert record_json(LEASED, leased(48 * HOUR))[0]["leased_until"] == 48
    assert shifted(LEASED, leased(48 * HOUR), -HOUR) == leased(47 * HOUR).units
    assert shifted(LEASED, leased(None), -HOUR) == leased(None).units


def test_it_is_stored_and_older_plans_get_its_default(monkeypatch):
    older = plan_format.input_to_json(plant({"Mix": ["M1"]}, {"A": {"M1": 1}}))
    kinds = [LEASED if kind is UNITS else kind for kind in plan_format.RECORD_KINDS]
    monkeypatch.setattr(plan_format, "RECORD_KINDS", kinds)
    assert plan_format.input_from_json(plan_format.input_to_json(leased(HOUR))) == leased(HOUR)
    assert plan_format.input_from_json(older) == leased(None)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_column_of_a_record_has_its_help(kind):
    assert kind.purpose
    assert [column.name for column in kind.described if column.field and not column.help] == []
