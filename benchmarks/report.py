"""What benchmark reports share: the hardware line and Markdown tables."""

import platform
from collections.abc import Sequence
from pathlib import Path

import psutil

from mmsp_core.solvers.monitor import cores


def hardware() -> str:
    info = Path("/proc/cpuinfo")  # where Python itself does not name the processor
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor() or platform.machine()
    memory = psutil.virtual_memory().total / 2**30
    software = f"{platform.system()}, Python {platform.python_version()}"
    return f"{processor}, {cores()} cores, {memory:.0f} GB, {software}"


def markdown_row(cells: Sequence[object]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return "\n".join(map(markdown_row, [header, ["---"] * len(header), *rows]))
