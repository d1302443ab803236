"""Other people's scripts depend on all of this: add to it, never change it."""

import inspect
import re
from dataclasses import fields
from datetime import datetime

import pytest

import mmsp_core
from mmsp_core.folders import site_folder

SIGNATURES = {
    "read": "(*files, plan_start=None, mapping=None, base=None)",
    "solve": "(problem, options=None, *, on_progress=None, stop=None)",
    "verify": "(problem, schedule)",
    "export": "(result, path)",
    "read_plan": "(file)",
    "replan": "(plan, now, *, book=None, freeze=0, downtime=(), interrupted=None, options=None,"
    " on_progress=None, stop=None)",
    "Options": "(*, objective='flow-time', method='caga-plus', rule='new', time_limit=None, generations=None,"
    " seed=0, workers=None, chain_size=None, k1=1.0, k2=1.0, k3=0.5, k4=0.5, stop_change=0.01,"
    " stop_generations=20)",
    "Schedule": "(steps)",
    "Step": "(order, stage, unit, start, end)",
    "Violation": "(rule, message, step=None)",
}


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
    assert attributes(mmsp_core.Result) >= {
        *("problem", "options", "status", "schedule", "figures", "verdict", "lower_bound", "violations"),
        *("seconds", "evaluations", "generations", "stopped"),
    }


def test_the_example_in_the_manual_runs(tmp_path, monkeypatch):
    manual = (site_folder() / "docs/cli.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    example = example.replace("sample_data", (site_folder() / "sample_data").as_posix())
    monkeypatch.chdir(tmp_path)
    exec(example.replace("time_limit=5", "generations=3"), {})

    old, new = mmsp_core.read_plan("plan.xlsx"), mmsp_core.read_plan("new.xlsx")
    now = old.problem.clock.from_date(datetime(2027, 3, 3, 12))
    started = {step for step in old.schedule.steps if step.start < now}
    assert started and started <= set(new.schedule.steps)
    assert mmsp_core.verify(new.problem, "new.xlsx") == []
