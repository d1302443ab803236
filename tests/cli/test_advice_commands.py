import json

import openpyxl
import pytest

from mmsp_core import export, read, read_plan
from mmsp_core.cli.main import main
from tests.planning.advice.test_advice import planned, short_of_a_unit


@pytest.fixture
def plan(tmp_path):
    export(planned(short_of_a_unit()), tmp_path / "plan.xlsx")
    return str(tmp_path / "plan.xlsx")


def test_risk_gives_every_order_its_chance(plan, capsys):
    assert main(["risk", plan, "--spread", "0", "--runs", "3", "--json"]) == 0
    orders = json.loads(capsys.readouterr().out)["orders"]
    assert sorted(row["on_time"] for row in orders) == [0] * 6 + [1] * 3
    assert all(row["safe_end"] == row["planned_end"] for row in orders)
    assert main(["risk", plan, "--breakdowns", "100", "2"]) == 0
    assert "down for 2 h once in 100 h" in capsys.readouterr().out


def test_a_spread_in_percent_is_refused_with_its_cure(plan, capsys):
    assert main(["risk", plan, "--spread", "15"]) == 2
    assert "0.15 for 15%" in capsys.readouterr().err


def test_advise_ranks_the_levers_and_writes_a_plan_that_opens(plan, capsys, tmp_path):
    out = tmp_path / "advised.xlsx"
    assert main(["advise", plan, "--time-limit", "1", "--json", "--out", str(out)]) == 0
    best = json.loads(capsys.readouterr().out)["options"][0]
    assert (best["kind"], best["target"]) == ("unit", "P1") and best["gain"] > 0
    assert {"Risk", "Weak spots", "Advice"} <= set(openpyxl.load_workbook(out).sheetnames)
    assert read_plan(out).schedule == read_plan(plan).schedule
    assert read(out) == read(plan)
