"""Time and memory of reading large books, and of refusing files past the limits.

    python -m benchmarks.reading [--memory-cap MB] [--only WORD]

Each file is synthetic, and is read in a process of its own. The cap needs a system that has `resource`.
"""

import argparse
import csv
import json
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path

import xlsxwriter

from mmsp_core.workbook import limits
from mmsp_core.workbook.read import inspect

Tables = dict[str, Iterable[Sequence[object]]]
_FIRST_SHEET = "xl/worksheets/sheet1.xml"


def book(orders: int, products: int, units: int, stages: int, pairs: int) -> Tables:
    rng = random.Random(1)
    names = [f"SKU{number:05}" for number in range(products)]
    lines = [f"Line {number}" for number in range(units)]
    changeovers = ([a, b, line, rng.randint(1, 40) / 10] for line in lines for a in names for b in names)
    return {
        "Orders": [
            ["Order", "SKU", "Due"],
            *([f"O{n}", names[n % products], 900 + n] for n in range(orders)),
        ],
        "Units": [["Unit", "Stage"], *([line, f"S{n % stages + 1}"] for n, line in enumerate(lines))],
        "Processing times": [
            ["SKU", *lines],
            *([name, *(rng.randint(9, 99) / 10 for _ in lines)] for name in names),
        ],
        "Changeovers": chain(
            [["from_sku", "to_sku", "line", "setup_hours"]],
            (row for row, _ in zip(changeovers, range(pairs), strict=False)),
        ),
    }


def workbook(folder: Path, tables: Tables) -> None:
    with xlsxwriter.Workbook(folder / "book.xlsx") as file:
        for name, rows in tables.items():
            sheet = file.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)


def text_files(folder: Path, tables: Tables) -> None:
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)


def padded(folder: Path, pieces: Iterable[bytes]) -> None:
    """A small book with more XML after the rows of its first sheet."""
    workbook(folder, book(60, 20, 10, 5, 400))
    small = (folder / "book.xlsx").replace(folder / "small.zip")
    with (
        zipfile.ZipFile(small) as old,
        zipfile.ZipFile(folder / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            head, mark, tail = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w", force_zip64=True) as part:
                part.writelines(chain([head], pieces if name == _FIRST_SHEET else [], [mark, tail]))
    small.unlink()


def rows_of(cell: bytes, last: int) -> Iterator[bytes]:
    return (b'<row r="%d">%s</row>' % (row, cell.replace(b"#", b"%d" % row)) for row in range(100, last))


CASES: dict[str, Callable[[Path], None]] = {
    "60 orders, 200 products, 45,000 changeovers": lambda at: workbook(at, book(60, 200, 10, 5, 45_000)),
    "the same with 180,000 changeovers": lambda at: workbook(at, book(60, 200, 10, 5, 180_000)),
    "5,000 orders, 200 units, 30 stages": lambda at: workbook(at, book(5_000, 200, 200, 30, 45_000)),
    "the same, each order its own product": lambda at: workbook(at, book(5_000, 5_000, 200, 30, 45_000)),
    "a 49 MB text file of changeovers": lambda at: text_files(at, book(60, 200, 50, 5, 1_600_000)),
    "a million empty rows": lambda at: padded(at, rows_of(b'<c r="A#" s="0"/><c r="B#" s="0"/>', 2**20)),
    "a zip that unpacks to 2 GB": lambda at: padded(at, repeat(b" " * limits.MEGABYTE, 2048)),
    "a value in the last column of 10,000 rows": lambda at: padded(
        at, rows_of(b'<c r="XFD#"><v>1</v></c>', 10_100)
    ),
}


def measure(folder: Path, cap: int | None) -> None:
    """Runs in the child process."""
    if sys.platform != "win32" and cap:
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (cap * limits.MEGABYTE,) * 2)
    start = time.perf_counter()
    reading = inspect(*sorted(folder.iterdir()))
    outcome = "read" if reading.problem else reading.notices[0].message
    print(json.dumps([time.perf_counter() - start, peak_megabytes(), outcome]))


def peak_megabytes() -> float:
    status = Path("/proc/self/status")  # getrusage would count the parent's memory too
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), float("nan"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--memory-cap", type=int, default=2048, metavar="MB")
    parser.add_argument("--only", default="", metavar="WORD", help="run the cases with this in their name")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure, arguments.memory_cap)
    print("| case | file MB | seconds | times the first | peak MB | outcome |\n|" + " --- |" * 6)
    first = None
    for name in (name for name in CASES if arguments.only in name):
        with tempfile.TemporaryDirectory() as folder:
            CASES[name](Path(folder))
            size = sum(path.stat().st_size for path in Path(folder).iterdir()) / limits.MEGABYTE
            command = [sys.executable, "-m", "benchmarks.reading", "--measure", folder]
            output = subprocess.check_output([*command, "--memory-cap", str(arguments.memory_cap)])
        seconds, peak, outcome = json.loads(output)
        first = first or seconds
        print(
            f"| {name} | {size:.1f} | {seconds:.2f} | {seconds / first:.1f} | {peak:.0f} | {outcome} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
