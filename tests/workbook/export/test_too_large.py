from dataclasses import replace

import pytest

from mmsp_core.api import export_bytes
from mmsp_core.model.notices import InputError
from mmsp_core.workbook.export.reopen import reopen
from mmsp_core.workbook.files import writer
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.write import problem_workbook
from tests.planning.week import plan_of, small_plan
from tests.plants import plant, schedule
from tests.workbook.exports import sheets


@pytest.mark.parametrize("rows", [45, 46, 90, 91])
def test_changeovers_go_on_in_further_sheets_and_all_come_back(monkeypatch, rows):
    names = "ABCDEFGHIJ"
    changeovers = {(a, b): 1 for a in names for b in names if a != b}
    problem = plant({"Mix": ["M1"]}, {name: {"M1": 1} for name in names}, changeovers=changeovers)
    plan = plan_of(problem, schedule(*((n, "Mix", "M1", 2 * at, 2 * at + 1) for at, n in enumerate(names))))
    monkeypatch.setattr(writer, "ROWS", rows)
    content = export_bytes(plan)
    assert max(len(table) for name, table in sheets(content).items() if "Changeovers" in name) == rows
    assert reopen(("plan.xlsx", content)).problem.changeovers == problem.changeovers
    reading = inspect(("book.xlsx", problem_workbook(problem)))
    assert reading.problem.changeovers == problem.changeovers
    assert [notice for notice in reading.notices if notice.severity != "note"] == []


def test_any_other_table_that_does_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(writer, "ROWS", 6)
    with pytest.raises(InputError, match=r"Schedule.*has 7 rows"):
        export_bytes(small_plan())


def test_the_planners_text_is_never_cut_and_ours_says_so():
    plan = small_plan()
    orders = (replace(plan.problem.orders[0], extra=(("Remark", "x" * 32_768),)), *plan.problem.orders[1:])
    with pytest.raises(InputError, match=r"Orders.*32,768 characters"):
        problem_workbook(replace(plan.problem, orders=orders))
    book = writer.WorkbookWriter()
    book.table("Report", [["Why"], ["x" * 40_000]], is_report=True)
    assert sheets(book.finish())["Report"][1][0].endswith("does not fit in a cell)")
