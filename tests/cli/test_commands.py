import json
import signal
import subprocess
import sys
from datetime import datetime
from typing import NamedTuple

import pytest

from mmsp_core import read_plan
from mmsp_core.cli.main import main
from mmsp_core.folders import site_folder
from mmsp_core.model.measures import today
from mmsp_core.samples import SAMPLES
from tests.workbook.exports import sheets

QUICK = ("--generations", 2, "--chain-size", 8, "--workers", 1)
BOOK = ("orders.csv", "units.csv")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def mmsp(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with a tiny book, whose only on-time plan is A from 0 and B from 2."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "orders.csv").write_text("Order,Due,M1,K1\nA,5,2,3\nB,8,4,2\n")
    (tmp_path / "units.csv").write_text("Unit,Stage\nM1,Mix\nK1,Pack\n")

    def run(*arguments):
        try:
            code = main(list(map(str, arguments)))
        except SystemExit as refusal:
            code = refusal.code
        return Outcome(code, *capsys.readouterr())

    return run


def test_check_says_what_it_understood(mmsp):
    code, out, err = mmsp("check", *BOOK)
    assert code == 0
    assert "2, 2 with a due date" in out
    assert "note:" in err
    problem = json.loads(mmsp("check", *BOOK, "--json").out)
    assert problem["stages"] == ["Mix", "Pack"]
    assert [(order["due"], order["durations"]) for order in problem["orders"]] == [
        (5, {"M1": 2, "K1": 3}),
        (8, {"M1": 4, "K1": 2}),
    ]


def test_check_spells_out_an_order_and_saves_what_it_understood(mmsp, tmp_path):
    (tmp_path / "jobs.csv").write_text("Job,Machine,Time,Note\nA,Saw,90,x\n")
    code, out, _ = mmsp("check", "jobs.csv", "--accept", "--save-mapping", "steps.json")
    assert code == 0 and "A: 1 h 30 min on Saw (from jobs.csv C2). No due date." in out
    assert "jobs.csv: Note" in out
    (tmp_path / "jobs 2.csv").write_text("Job,Machine,Time,Note\nB,Saw,3,y\n")
    assert "B: 3 min on Saw" in mmsp("check", "jobs 2.csv", "--mapping", "steps.json").out
    assert mmsp("check", "jobs.csv", "--save-mapping", "jobs.csv").code == 2


def test_check_json_does_not_depend_on_the_form_of_the_book(mmsp):
    (sample,) = SAMPLES["dated"].files
    mmsp("solve", sample, "--out", "plan.xlsx", *QUICK)
    assert mmsp("check", "plan.xlsx", "--json").out == mmsp("check", sample, "--json").out != ""


def test_every_error_comes_at_once_with_its_cell(mmsp, tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Due,M1,K1\nA,soon,2,3\nB,8,-4,2\n")
    code, out, err = mmsp("solve", *BOOK, "--out", "plan.xlsx", "--json")
    assert (code, out) == (2, "")
    assert "cell B2" in err and "cell C3" in err
    assert not (tmp_path / "plan.xlsx").exists()


def test_plan_start_and_mapping(mmsp, tmp_path):
    (tmp_path / "orders.csv").write_text("Order,Promised,M1,K1\nA,03/04/2027,2,3\n")
    rule = {"sheet": "orders", "table": "Orders", "columns": {"Order": "Order", "Promised": "Due"}}
    (tmp_path / "map.json").write_text(json.dumps({"dates": "day-first", "sheets": [rule]}))
    assert mmsp("check", *BOOK, "--mapping", "map.json").code == 2
    out = mmsp("check", *BOOK, "--mapping", "map.json", "--plan-start", "2027-04-03T06:00", "--json").out
    assert json.loads(out)["orders"][0]["due"] == 18


def test_solve_prints_one_object_and_writes_a_plan_that_verifies(mmsp):
    code, out, _ = mmsp("solve", *BOOK, "--out", "plan.xlsx", "--json", "--seed", 7, "--k3", 0.25, *QUICK)
    report = json.loads(out)
    assert code == 0
    expected = {"objective": "flow-time", "value": 11, "flow_time": 11, "tardiness": 0, "makespan": 8}
    assert report.items() >= (expected | {"earliness": 0, "changeover": 0}).items()
    assert report["status"] in ("optimal", "feasible") and report["lower_bound"] <= 11
    assert report["evaluations"] > 0 and report["seconds"] > 0
    options = read_plan("plan.xlsx").options
    assert (options.seed, options.k3, options.chain_size) == (7, 0.25, 8)
    assert mmsp("verify", *BOOK, "--schedule", "plan.xlsx").code == 0
    assert mmsp("verify", "plan.xlsx", "--schedule", "plan.xlsx").code == 0


def test_verify_lists_every_broken_rule(mmsp, tmp_path):
    (tmp_path / "mine.csv").write_text("Order,Unit,Start\nA,M1,0\nA,K1,1\nB,M1,1\nB,K1,6\n")
    code, out, _ = mmsp("verify", *BOOK, "--schedule", "mine.csv")
    assert code == 3
    assert "Rule 2" in out and "Rule 4" in out and "Flow time" in out
    report = json.loads(mmsp("verify", *BOOK, "--schedule", "mine.csv", "--json").out)
    assert (report["valid"], [entry["rule"] for entry in report["violations"]]) == (False, [2, 4])


def test_verify_takes_answers_about_the_schedule_from_the_mapping(mmsp, tmp_path):
    starts = {"A,M1": "08:00", "A,K1": "10:00", "B,M1": "10:00", "B,K1": "14:00"}
    rows = "".join(f"{step},03/02/2027 {start}\n" for step, start in starts.items())
    (tmp_path / "mine.csv").write_text("Order,Unit,Start\n" + rows)
    (tmp_path / "map.json").write_text(json.dumps({"format": 1, "dates": "month-first"}))
    command = ("verify", *BOOK, "--plan-start", "2027-03-02T08:00", "--schedule", "mine.csv")
    assert mmsp(*command).code == 2
    assert mmsp(*command, "--mapping", "map.json").code == 0


def test_no_valid_schedule_leaves_the_old_file(mmsp, tmp_path):
    (tmp_path / "changeovers.csv").write_text("From,To,Time\nA,B,X\nB,A,X\n")
    (tmp_path / "plan.xlsx").write_bytes(b"last week")
    code, out, _ = mmsp("solve", *BOOK, "changeovers.csv", "--out", "plan.xlsx", "--json", *QUICK)
    assert (code, json.loads(out)["value"]) == (3, None)
    assert (tmp_path / "plan.xlsx").read_bytes() == b"last week"


def test_a_resource_can_be_switched_off(mmsp, tmp_path):
    (tmp_path / "resources.csv").write_text("Resource,Capacity\nCrew,1\n")
    (tmp_path / "resource use.csv").write_text("Resource,Amount\nCrew,1\n")
    book = (*BOOK, "resources.csv", "resource use.csv")

    def makespan(*more):
        outcome = mmsp("solve", *book, "--out", "p.xlsx", "--json", "--objective", "makespan", *QUICK, *more)
        return json.loads(outcome.out)["value"]

    assert (makespan(), makespan("--without", "Crew")) == (11, 8)
    assert mmsp("verify", *book, "--schedule", "p.xlsx").code == 3
    assert mmsp("verify", *book, "--schedule", "p.xlsx", "--without", "Crew").code == 0


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--out", "plan.csv"), ".xlsx"),
        (("--out", "nowhere/plan.xlsx"), "folder"),
        (("--out", "p.xlsx", "--time-limit", "nan"), "time limit"),
        (("--out", "p.xlsx", "--k1", "2"), "k1"),
        (("--out", "p.xlsx", "--without", "Steam"), "Steam"),
        (("--out", "p.xlsx", "--plan-start", "Monday"), "not a date"),
        (("missing.csv", "--out", "p.xlsx"), "missing.csv"),
    ],
)
def test_bad_arguments_are_refused_before_the_search(mmsp, tmp_path, arguments, said):
    code, _, err = mmsp("solve", *BOOK, *arguments)
    assert (code, said in err, "Preparing" in err) == (2, True, False)
    assert sorted(path.name for path in tmp_path.iterdir()) == list(BOOK)


def test_the_template_solves_and_no_command_overwrites_the_planners_book(mmsp, tmp_path):
    assert mmsp("template", "book.xlsx").code == mmsp("template", "book.xlsx").code == 0
    assert json.loads(mmsp("solve", "book.xlsx", "--out", "plan.xlsx", "--json", *QUICK).out)["late"] == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert mmsp("solve", "book.xlsx", "--out", tmp_path / "book.xlsx").code == 2
    assert mmsp("template", "plan.xlsx").code == 2
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_replan_takes_new_orders_and_asks_about_a_running_batch(mmsp, tmp_path):
    mmsp("solve", *BOOK, "--out", "plan.xlsx", *QUICK)
    (tmp_path / "orders.csv").write_text("Order,Due,M1,K1\nA,5,2,3\nB,8,4,2\nRush,30,1,1\n")
    replan = ("replan", "plan.xlsx", "orders.csv", "--now", 3, "--down", "M1", 3, 4, "--out", "new.xlsx")
    code, _, err = mmsp(*replan, *QUICK)
    assert (code, "restart" in err, (tmp_path / "new.xlsx").exists()) == (2, True, False)
    code, out, _ = mmsp(*replan, "--interrupted", "restart", *QUICK)
    assert (code, "Rush in Mix is new" in out) == (0, True)
    new = read_plan("new.xlsx")
    old_steps = read_plan("plan.xlsx").schedule.by_order
    assert new.schedule.by_order["A"] == old_steps["A"]
    assert new.problem.clock.to_number(new.schedule.step["B", 1, 1].start) == 4
    assert new.violations == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("orders.csv", "--now", 1), "No exported plan"),
        (("gone.xlsx", "--now", 1), "There is no file"),
        (("plan.xlsx", "--now", "2027-01-01"), "no dates"),
        (("plan.xlsx", "--now", "1e300"), "century"),
        (("plan.xlsx", "--now", 1, "--down", "M1", "noon", 5), "noon"),
        (("plan.xlsx", "--now", 1, "--down", "M7", 4, 5), "M7"),
    ],
)
def test_replan_refuses_bad_arguments(mmsp, arguments, said):
    mmsp("solve", *BOOK, "--out", "plan.xlsx", *QUICK)
    code, _, err = mmsp("replan", *arguments, "--out", "new.xlsx")
    assert (code, said in err) == (2, True)


def test_study_writes_the_table(mmsp, tmp_path):
    study = ("study", *BOOK, "--out", "study.xlsx", "--runs", 2, "--orders", 1, 2, *QUICK)
    assert mmsp(*study, "--methods", "best").code == 2
    code, out, err = mmsp(*study, "--methods", "or-ga", "nr-caga")
    assert (code, "8 of 8 runs" in err) == (0, True)
    assert len(sheets((tmp_path / "study.xlsx").read_bytes())["Results"]) == len(out.splitlines()) == 5


def test_app_hands_its_options_to_the_launcher(mmsp, monkeypatch):
    calls = []
    monkeypatch.setattr("mmsp_core.launch.launch", lambda *a, open_browser: calls.append((*a, open_browser)))
    mmsp("app")
    mmsp("app", "--port", 9000, "--no-browser")
    assert calls == [(None, "127.0.0.1", True), (9000, "127.0.0.1", False)]


def test_a_fault_of_ours_is_a_sentence(mmsp, monkeypatch):
    monkeypatch.setattr("mmsp_core.cli.reports.problem_text", lambda _: 1 / 0)
    code, _, err = mmsp("check", *BOOK)
    assert (code, "ZeroDivisionError" in err, "Traceback" in err) == (1, True, False)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends Ctrl+C to the whole console")
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    command = [sys.executable, "-m", "mmsp_core", "solve", *SAMPLES["paper"].files, "--json"]
    command += ["--out", tmp_path / "plan.xlsx", "--time-limit", "300", "--workers", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=site_folder(), **pipes) as process:
        next(line for line in process.stderr if "flow time" in line)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate()
    assert (process.returncode, json.loads(out)["stopped"]) == (0, True)
    assert read_plan(tmp_path / "plan.xlsx").violations == []


def test_without_a_command_the_commands_are_listed(capsys):
    with pytest.raises(SystemExit, match="2"):
        main([])
    assert "open the dashboard" in capsys.readouterr().err


def test_questions_come_as_json_and_accept_answers_them(mmsp, tmp_path):
    code, out, err = mmsp("check", "orders.csv", "--json")
    refusal = json.loads(out)
    question = next(question for question in refusal["questions"] if "steps in a row" in question["text"])
    assert code == 2 and any(question["text"] in error for error in refusal["errors"]) and "--accept" in err
    assert question["suggested"] == "series" and "alternatives" in question["answers"]

    code, out, err = mmsp("check", "orders.csv", "--json", "--accept")
    assert code == 0 and "Accepted: Steps in a row" in err
    assert [step["durations"] for step in json.loads(out)["orders"][0]["steps"]] == [{"M1": 2}, {"K1": 3}]

    (tmp_path / "mapping.json").write_text(json.dumps({"sheet": "yes", question["key"]: "alternatives"}))
    out = mmsp("check", "orders.csv", "--json", "--mapping", "mapping.json").out
    assert [step["durations"] for step in json.loads(out)["orders"][0]["steps"]] == [{"M1": 2, "K1": 3}]


@pytest.mark.parametrize("all_down", [("--plant-down",), ("--down", "")])
def test_a_dated_plan_is_replanned_and_listed_for_the_present(mmsp, tmp_path, monkeypatch, all_down):
    monkeypatch.setattr(today, "wall_clock", lambda: datetime(2027, 3, 1, 8))
    (tmp_path / "dated.csv").write_text("Order,Due,V1,V2\nA,6,6,\nB,6,,6\n")
    (tmp_path / "units.csv").write_text("Unit,Stage,Can pause\nV1,Mix,yes\nV2,Mix,no\n")
    first = mmsp(
        "solve", "dated.csv", "units.csv", "--plan-start", "2027-03-01T06:00", "--out", "p.xlsx", *QUICK
    )
    assert "which is past" in first.err
    choices = ("--interrupted", "A=pause", "--interrupted", "restart")
    outcome = mmsp("replan", "p.xlsx", *all_down, "2", "3", *choices, "--out", "q.xlsx", "--json", *QUICK)
    assert json.loads(outcome.out)["tardiness"] == 1 + 3
    assert "Mon 01 Mar 2027 00:00 to" in mmsp("dispatch", "q.xlsx", "--out", "list.xlsx").err
    assert mmsp("dispatch", "q.xlsx", "--shift", "2", "--out", "list.xlsx").code == 2


def test_a_pattern_is_expanded_where_the_shell_has_not(mmsp, tmp_path):
    (tmp_path / "~$orders.csv").write_bytes(b"\x05Excel")
    expected = mmsp("check", *BOOK, "--json")
    assert expected.code == 0 and mmsp("check", "*.csv", "--json") == expected
    assert "*.xlsx" in mmsp("check", "*.xlsx").err


def test_a_plan_is_kept_beside_a_file_that_was_opened_in_excel_meanwhile(mmsp, tmp_path, monkeypatch):
    def replace(draft, target):
        if target.name == "plan.xlsx":
            raise PermissionError(13, "Access is denied")
        draft.rename(target)

    for name in ("plan.xlsx", "plan (2).xlsx"):
        (tmp_path / name).write_bytes(b"last week")
    monkeypatch.setattr("pathlib.Path.replace", replace)
    code, _, err = mmsp("solve", *BOOK, "--out", "plan.xlsx", *QUICK)
    assert code == 1 and "Close it in Excel" in err and "Wrote plan (3).xlsx" in err
    assert read_plan("plan (3).xlsx").violations == []
    assert (tmp_path / "plan.xlsx").read_bytes() == (tmp_path / "plan (2).xlsx").read_bytes() == b"last week"


def test_a_name_that_windows_forbids_is_refused_before_the_search(mmsp, monkeypatch):
    monkeypatch.setattr("mmsp_core.workbook.files.save._FORBIDDEN_SIGNS", ":")
    code, _, err = mmsp("solve", *BOOK, "--out", "plan 06:00.xlsx")
    assert code == 2 and "the sign :" in err and "Preparing" not in err
