"""The stored results: for each section, when and where it was measured, and its rows."""

import json
import platform
from datetime import date
from pathlib import Path
from typing import Any, TypedDict

import psutil

from mmsp_core.solvers.monitor import cores

ROOT = Path(__file__).parents[1]
FILE = Path("benchmarks/results.json")  # within ROOT, or within the folder of --out

Row = dict[str, Any]
"""One measurement. A score is stored as [lateness that ranks first, the goal's own figure], in hours."""


class Measured(TypedDict):
    date: str
    machine: str
    rows: list[Row]


Results = dict[str, Measured]
"""By section."""


def measured_here(rows: list[Row]) -> Measured:
    return {"date": date.today().isoformat(), "machine": _machine(), "rows": rows}


def load(folder: Path) -> Results:
    file = folder / FILE
    return json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}


def save(folder: Path, results: Results) -> None:
    """Each row gets one line, so that a diff shows which measurements have changed."""
    sections = []
    for name, section in sorted(results.items()):
        rows = ",\n".join(f"  {as_line(row)}" for row in section["rows"])
        stamp = f'"date": "{section["date"]}", "machine": {json.dumps(section["machine"])}'
        sections.append(f'"{name}": {{{stamp}, "rows": [\n{rows}\n]}}')
    file = folder / FILE
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8", newline="\n")


def as_line(row: Row) -> str:
    return json.dumps(row)


def _machine() -> str:
    info = Path("/proc/cpuinfo")  # on Linux, Python itself does not name the processor
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {cores()} cores, {memory:.0f} GB, {software}"
