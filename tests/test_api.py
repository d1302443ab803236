"""Other people's scripts depend on all of this: add to it, never change it."""

import inspect
import re
from dataclasses import asdict, fields
from datetime import UTC, date, datetime

import pytest

import mmsp_core
from mmsp_core.cli.parser import build_parser
from mmsp_core.folders import site_folder
from mmsp_core.model.clock import Clock
from mmsp_core.model.measures.figures import Figures
from mmsp_core.model.notices import Notice
from mmsp_core.model.records.orders import Order
from mmsp_core.model.records.plant import Unit
from mmsp_core.planning.replanning.replan import Replanned
from mmsp_core.solvers.monitor import Progress
from tests.planning.week import QUICK, small_plan
from tests.plants import hours

SIGNATURES = {
    "read": "(*files, plan_start=None, mapping=None, base=None, accept=False)",
    "solve": "(problem, options=None, *, on_progress=None, stop=None)",
    "verify": "(problem, schedule)",
    "export": "(result, path, *, risk=None, advice=None)",
    "risk": "(plan, *, spread=0.15, breakdowns=None, runs=None, seed=0)",
    "advise": "(plan, *, time_limit=None, seed=0, on_progress=None, stop=None)",
    "read_plan": "(file)",
    "replan": "(plan, now, *, book=None, freeze=0, downtime=(), interrupted=None, expired=None,"
    " options=None, on_progress=None, stop=None)",
    "Options": "(*, objective='flow-time', method='caga-plus', rule='new', time_limit=None, generations=None,"
    " seed=0, workers=None, chain_size=None, k1=1.0, k2=1.0, k3=0.5, k4=0.5, stop_change=0.01,"
    " stop_generations=20)",
    "Schedule": "(steps)",
    "Step": "(order, stage, unit, start, end, *, place=0, batch=1, product='', quantity=None, prepare=None)",
    "Violation": "(rule, message, step=None)",
}

READING = "--plan-start --mapping --accept"
SEARCH = (
    "--objective --time-limit --generations --seed --workers --chain-size --k1 --k2 --k3 --k4"
    " --stop-change --stop-generations"
)
FLAGS = {
    "user add": "--role --password-stdin --replace",
    "app": "--port --host --no-browser",
    "check": f"{READING} --json --save-mapping",
    "solve": f"{READING} {SEARCH} --method --rule --out --without --json",
    "verify": f"{READING} --schedule --without --json",
    "replan": f"{SEARCH} --method --rule --mapping --accept --out --now --freeze --down --interrupted"
    " --expired --plant-down --json",
    "study": f"{READING} {SEARCH} --out --without --separate --runs --methods --orders --exact-time-limit"
    " --cluster",
    "dispatch": "--out --day --shift",
    "risk": "--spread --breakdowns --runs --seed --out --json",
    "advise": "--time-limit --seed --out --json",
    "template": "",
}


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags_and_the_manual_names_them(command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([*command.split(), "--help"])
    flag = r"--[a-z][\w-]*"
    flags = set(re.findall(flag, capsys.readouterr().out.partition("\n\n")[0]))
    assert flags == set(FLAGS[command].split())
    assert flags <= set(
        re.findall(flag, (site_folder() / "docs/reference/cli.md").read_text(encoding="utf-8"))
    )


def test_the_public_names():
    assert set(mmsp_core.__all__) == {*SIGNATURES, "InputError", "Problem", "Result"}
    assert all(getattr(mmsp_core, name).__name__ == name for name in mmsp_core.__all__)
    assert not hasattr(mmsp_core, "export_bytes")


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature(name):
    signature = inspect.signature(getattr(mmsp_core, name))
    bare = [parameter.replace(annotation=signature.empty) for parameter in signature.parameters.values()]
    assert str(inspect.Signature(bare)) == SIGNATURES[name]


def test_the_documented_attributes():
    def attributes(kind):
        return {*dir(kind), *(field.name for field in fields(kind))}

    assert attributes(mmsp_core.Problem) >= {"orders", "units", "stages", "clock", "without_resources"}
    assert attributes(Clock) >= {"to_moment", "to_number", "from_date", "from_number"}
    assert attributes(Notice) >= {"severity", "message", "cure", "file", "sheet", "cell"}
    assert attributes(Order) >= {"name", "product", "due", "release", "weight", "quantity"}
    assert attributes(Unit) >= {"name", "stage"}
    assert attributes(Figures) >= {
        *("on_time", "late", "tardiness", "flow_time", "earliness", "changeover", "makespan"),
        *("waiting", "idle", "utilisation"),
    }
    assert Replanned._fields == ("result", "changes", "notices")
    assert "fraction" in Progress._fields
    assert attributes(mmsp_core.Result) >= {
        *("problem", "options", "status", "schedule", "figures", "verdict", "lower_bound", "violations"),
        *("seconds", "evaluations", "generations", "stopped"),
    }


def test_whole_numbers_may_be_given_as_floats():
    options = mmsp_core.Options(generations=1.0, seed=2.0, workers=1.0, chain_size=2.0)
    assert mmsp_core.solve(small_plan().problem, options).schedule
    assert {type(asdict(options)[name]) for name in ("generations", "seed", "workers", "chain_size")} == {int}


def test_a_bare_date_is_the_start_of_its_day_and_a_time_zone_is_refused():
    plan = small_plan(clock=Clock("hours", datetime(2027, 3, 1, 20)))
    assert mmsp_core.replan(plan, date(2027, 3, 2), options=QUICK).result.problem.now == hours(4)
    with pytest.raises(mmsp_core.InputError, match="time zone"):
        mmsp_core.replan(plan, datetime(2027, 3, 2, tzinfo=UTC))


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch):
    manual = (site_folder() / "docs/reference/api.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    example = example.replace("sample_data", (site_folder() / "sample_data").as_posix())
    monkeypatch.chdir(tmp_path)
    exec(example.replace("time_limit=5", "generations=3"), {})

    old, new = mmsp_core.read_plan("plan.xlsx"), mmsp_core.read_plan("new.xlsx")
    now = old.problem.clock.from_date(datetime(2027, 3, 3, 12))
    started = {step for step in old.schedule.steps if step.start < now}
    assert started and started <= set(new.schedule.steps)
    assert mmsp_core.verify(new.problem, "new.xlsx") == []
