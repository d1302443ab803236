"""This checkout beside another, book by book in one run. Both are called through the public API.

    python -m benchmarks.releases FOLDER OTHER_CHECKOUT --only "crew-*" --seconds 10

FOLDER holds workbooks and a references.csv with the columns book, objective and reference.
"""

import argparse
import csv
import json
import subprocess
import sys
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean

from benchmarks.quality import family
from benchmarks.report import hardware, markdown_row, markdown_table

_HEADER = ("book", "objective", "reference", "other", "this", "against other", "against reference", "bound")
_SERVER = """
import json, sys, mmsp_core
for line in sys.stdin:
    path, objective, seconds, seeds = json.loads(line)
    book = mmsp_core.read(path)
    runs = [mmsp_core.Options(objective=objective, time_limit=seconds, seed=seed) for seed in range(seeds)]
    plans = [mmsp_core.solve(book, options) for options in runs]
    print(json.dumps([[*plan.score, plan.lower_bound] for plan in plans]), flush=True)
"""


def _started(checkout: Path) -> "subprocess.Popen[str]":
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", _SERVER], cwd=checkout, stdin=pipe, stdout=pipe, text=True)


def _mean(process: "subprocess.Popen[str]", *job: object) -> tuple[float, float]:
    """Of the values and of the bounds. A plan that is late where lateness ranks first has no value."""
    assert process.stdin and process.stdout
    print(json.dumps(job), file=process.stdin, flush=True)
    runs = json.loads(process.stdout.readline())
    return fmean(float("nan") if late else value for late, value, _ in runs), fmean(run[2] for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("--only", nargs="+", default=["*"], metavar="PATTERN")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    with (arguments.folder / "references.csv").open(encoding="utf-8-sig", newline="") as file:
        references = list(csv.DictReader(file))
    print(hardware(), markdown_table(_HEADER, []), sep="\n\n")
    changes = defaultdict(list)
    with _started(arguments.other) as other, _started(Path(__file__).parents[1]) as this:
        for row in references:
            path, reference = (arguments.folder / row["book"]).resolve(), float(row["reference"])
            if any(fnmatch(path.stem, pattern) for pattern in arguments.only):
                job = str(path), row["objective"], arguments.seconds, arguments.seeds
                (old, _), (new, bound) = _mean(other, *job), _mean(this, *job)
                changes[family(path.stem)].append(new / old - 1)
                values = (f"{value:,.1f}" for value in (reference, old, new))
                gaps = (f"{new / value - 1:+.1%}" for value in (old, reference))
                print(
                    markdown_row([path.stem, row["objective"], *values, *gaps, f"{bound:,.0f}"]), flush=True
                )
    means = [[name, f"{fmean(found):+.2%}"] for name, found in changes.items()]
    print(f"\n{markdown_table(('family', 'against other'), means)}")


if __name__ == "__main__":
    main()
