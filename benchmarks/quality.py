"""How good the schedules are, against reference values and beside PyJobShop.

    python -m benchmarks.quality FOLDER                     each book at its budget, three seeds
    python -m benchmarks.quality FOLDER --seconds 1 --pyjobshop 60 --only "plant-*"

FOLDER holds workbooks and a references.csv with the columns book, objective and reference.
"""

import argparse
import csv
import shlex
import sys
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.quality_run import RIVAL, Outcome, measure
from benchmarks.report import hardware, markdown_row, markdown_table
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import METHODS, Options
from mmsp_core.solvers.study.tables import statistics_of
from mmsp_core.workbook.read import read

_PLANT_SECONDS = ((10, 5), (24, 10), (200, 30))  # (up to so many orders, seconds); 60 beyond
_FAMILY_SECONDS = {"resources": 10, "dairy": 10} | dict.fromkeys(
    ("flexible", "jobshop", "nowait", "blocking", "assembly"), 30
)
_HEADER = ("Book", "Method", "Seconds", "Reference", "Mean", "Best", "Gap", "Bound", "First plan", "Peak MB")


class Row(NamedTuple):
    book: str
    method: str
    seconds: float
    reference: float
    outcomes: list[Outcome]

    @property
    def gap(self) -> float | None:
        """Of the mean, in percent. Late where the reference is on time, or no schedule, is no gap at all."""
        scores = [outcome.score for outcome in self.outcomes if outcome.score and not outcome.score.lateness]
        if len(scores) < len(self.outcomes) or not self.reference:
            return None
        return 100 * (fmean(score.value for score in scores) / self.reference - 1)

    def cells(self) -> list[str]:
        found = statistics_of([outcome.score for outcome in self.outcomes])
        remarks = {outcome.remark for outcome in self.outcomes if outcome.remark}
        if found and found.mean.lateness:
            remarks.add(f"{found.mean.lateness:,.1f} late")
        bounds = [outcome.bound.value for outcome in self.outcomes if outcome.bound]
        firsts = [outcome.first_valid for outcome in self.outcomes if outcome.first_valid is not None]
        return [
            *(self.book, self.method, f"{self.seconds:g}", f"{self.reference:,.1f}"),
            *((f"{found.mean.value:,.1f}", f"{found.best.value:,.1f}") if found else ("", "")),
            ", ".join(sorted(remarks)) if self.gap is None else f"{self.gap:+.2f}%",
            f"{max(bounds):,.1f}" if bounds else "",
            f"{max(firsts):.2f} s" if firsts else "",
            f"{max(outcome.megabytes for outcome in self.outcomes):,.0f}",
        ]


def family(book: str) -> str:
    return book.partition("-")[0]


def budget(book: str, problem: Problem) -> float:
    if family(book) == "plant":
        return next((seconds for orders, seconds in _PLANT_SECONDS if len(problem.orders) <= orders), 60)
    return _FAMILY_SECONDS.get(family(book), 20)


def family_table(rows: list[Row]) -> str:
    groups = defaultdict(list)
    for row in rows:
        groups[family(row.book), row.method].append(row)
    cells = []
    for names, own in groups.items():
        gaps = [row.gap for row in own if row.gap is not None]
        each = (f"{r.book.partition('-')[2]}: {'none' if r.gap is None else f'{r.gap:.1f}'}" for r in own)
        mean = f"{fmean(gaps):+.2f}%" if len(gaps) == len(own) else ""
        cells.append(
            [*names, "/".join(dict.fromkeys(f"{row.seconds:g}" for row in own)), mean, "; ".join(each)]
        )
    return markdown_table(("family", "method", "seconds", "mean gap", "gap by book"), cells)


def against_rival(rows: list[Row], method: str) -> str:
    def mean(row: Row) -> tuple[float, ...]:
        found = statistics_of([outcome.score for outcome in row.outcomes])
        return found.mean if found and all(outcome.score for outcome in row.outcomes) else (float("inf"),)

    theirs = {row.book: mean(row) for row in rows if row.method == RIVAL}
    behind = [row.book for row in rows if row.method == method and mean(row) > theirs[row.book]]
    verdict = (
        f"{method} is at least as good as PyJobShop on {len(theirs) - len(behind)} of {len(theirs)} books."
    )
    return verdict + (f" It is behind on {', '.join(behind)}." if behind else "")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--only", nargs="+", default=["*"], metavar="PATTERN", help="such as plant-24 'hybrid-*'"
    )
    parser.add_argument("--skip", nargs="+", default=[], metavar="PATTERN")
    parser.add_argument("--methods", nargs="+", default=["caga-plus"], choices=METHODS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--seconds", type=float, help="for every book, in place of its own budget")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the budgets of our methods")
    parser.add_argument("--workers", type=int, help="default: every core")
    parser.add_argument("--pyjobshop", type=float, metavar="SECONDS", help="also run it, once a book")
    parser.add_argument("--brief", action="store_true", help="only a row for each family")
    parser.add_argument("--out", type=Path, metavar="FILE.md", help="also write the report here")
    arguments = parser.parse_args()
    if not (arguments.folder / "references.csv").is_file():
        parser.error(f"{arguments.folder} has no references.csv")
    return arguments


def main() -> None:
    arguments = _arguments()
    with (arguments.folder / "references.csv").open(encoding="utf-8-sig", newline="") as file:
        references = list(csv.DictReader(file))
    rows = []
    print(markdown_table(_HEADER, []), file=sys.stderr)
    for reference in references:
        book = Path(reference["book"]).stem
        if not any(fnmatch(book, p) for p in arguments.only) or any(fnmatch(book, p) for p in arguments.skip):
            continue
        problem = read(arguments.folder / reference["book"])
        ours = arguments.scale * (arguments.seconds or budget(book, problem))
        entries = [(method, ours, arguments.seeds) for method in arguments.methods]
        entries += [(RIVAL, arguments.pyjobshop, arguments.seeds[:1])] if arguments.pyjobshop else []
        for method, seconds, seeds in entries:
            settings = {
                "objective": reference["objective"],
                "time_limit": seconds,
                "workers": arguments.workers,
            }
            settings |= {} if method == RIVAL else {"method": method}
            outcomes = [measure(problem, Options(**settings, seed=seed), method == RIVAL) for seed in seeds]
            rows.append(Row(book, method, seconds, float(reference["reference"]), outcomes))
            print(markdown_row(rows[-1].cells()), file=sys.stderr, flush=True)
    if not rows:
        sys.exit("No book matches --only and --skip.")
    command = shlex.join("FOLDER" if Path(word) == arguments.folder else word for word in sys.argv[1:])
    parts = [] if arguments.brief else [markdown_table(_HEADER, [row.cells() for row in rows])]
    parts.append(family_table(rows))
    parts += [against_rival(rows, method) for method in arguments.methods if arguments.pyjobshop]
    parts.append(
        f"Mean of {len(arguments.seeds)} seeds; first plan and memory are the worst of them. "
        f"`python -m benchmarks.quality {command}` on {hardware()}."
    )
    report = "\n\n".join(parts) + "\n"
    print(f"\n{report}")
    if arguments.out:
        arguments.out.write_text(report, encoding="utf-8")


if __name__ == "__main__":
    main()
