"""Redoes the paper's two tables on our samples, tests its claims, and writes both into docs/paper.md.

python -m benchmarks.paper                                             about 7 minutes on two cores
python -m benchmarks.paper --runs 30 --seconds 60 --milp-seconds 300   nearer the paper's effort; hours
"""

import argparse
import sys
from pathlib import Path
from statistics import fmean

from benchmarks.paper_claims import Verdict, method_claims, size_claims
from benchmarks.report import hardware, markdown_table
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.result import Options
from mmsp_core.samples import SAMPLES
from mmsp_core.solvers.paper.caga import published_size
from mmsp_core.solvers.study.runs import VARIANTS, Study, StudyBook, run_study, study_books
from mmsp_core.solvers.study.tables import statistics_of

SIZES = (5, 8, 10, 12, 16, 20, 24)
CASES = ("I", "II", "III", "IV")  # each has one more of the sample's resources
BEGIN, END = "<!-- results: written by benchmarks/paper.py -->", "<!-- end of results -->"


def resource_cases() -> list[StudyBook]:
    problem = SAMPLES["resources"].problem()
    names = [resource.name for resource in problem.resources]
    return [StudyBook(case, problem.without_resources(names[count:])) for count, case in enumerate(CASES)]


def sizes() -> list[StudyBook]:
    books = study_books("", SAMPLES["paper"].problem(), SIZES)
    return [book._replace(name=str(len(book.problem.orders))) for book in books]


def _number(score: Score) -> str:
    return f"{score.value:,.1f}" + (f" ({score.lateness:,.1f} late)" if score.lateness else "")


def results(study: Study, title: str) -> str:
    rows = []
    for book in study.books:
        for key in study.variants:
            runs, exact = study.runs_of(book.name, key), VARIANTS[key].exact
            found = statistics_of([run.score for run in runs])
            cells = ["none found", "", "", ""]
            if found and exact:
                cells[0] = _number(found.best) + (", proven" if runs[0].optimal else "")
            elif found:
                cells = [
                    *map(_number, found[:3]),
                    "" if found.deviation is None else f"{found.deviation:,.1f}",
                ]
                if failed := sum(not run.score for run in runs):
                    cells[1] = f"none found in {failed}"
            effort = (
                ("", "")
                if exact
                else (
                    published_size(len(book.problem.orders)),
                    f"{fmean(run.generations for run in runs):,.0f}",
                )
            )
            name = book.name if key == study.variants[0] else ""
            rows.append(
                [name, VARIANTS[key].label, *cells, f"{fmean(run.seconds for run in runs):.1f}", *effort]
            )
    header = (
        title,
        "Method",
        "Best",
        "Worst",
        "Mean",
        "Standard deviation",
        "Seconds",
        "Agents",
        "Generations",
    )
    return markdown_table(header, rows)


def _claims(verdicts: list[Verdict], title: str) -> str:
    return markdown_table(("The paper's claim", "Here", title), verdicts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=5, help="of each genetic method on each book")
    parser.add_argument("--seconds", type=float, default=4, help="the most that such a run may take")
    parser.add_argument("--milp-seconds", type=float, default=15)
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler")
    parser.add_argument("--page", type=Path, default=Path(__file__).parents[1] / "docs" / "paper.md")
    arguments = parser.parse_args()
    before, _, rest = arguments.page.read_text(encoding="utf-8").partition(BEGIN)
    if END not in rest:
        parser.error(f"{arguments.page} lacks the markers {BEGIN} and {END}")

    def study(books: list[StudyBook], variants: list[str], objective: str) -> Study:
        return run_study(
            books,
            variants,
            Options(objective=objective, time_limit=arguments.seconds),
            runs=arguments.runs,
            exact_seconds=arguments.milp_seconds,
            cluster=arguments.cluster,
            on_progress=lambda s: print(
                f"{objective}: {len(s.runs)} of {s.total}", end="\r", file=sys.stderr
            ),
        )

    first = study(resource_cases(), ["milp", "nr-ga", "nr-caga"], "tardiness")
    second = study(sizes(), ["milp", "or-ga", "nr-ga", "nr-caga"], "flow-time")
    flags = (
        f"--runs {arguments.runs} --seconds {arguments.seconds:g} --milp-seconds {arguments.milp_seconds:g}"
    )
    machine = "a Dask cluster" if arguments.cluster else hardware()
    parts = [
        f"Measured by `python -m benchmarks.paper {flags}` on {machine}. "
        f"Each genetic method ran {arguments.runs} times for at most {arguments.seconds:g} s, and MILP once "
        f"for at most {arguments.milp_seconds:g} s, each run on one core.",
        "### Table 1: shared resources\n\nTardiness in hours.",
        results(first, "Case"),
        _claims(method_claims(first, first.books), "By case"),
        "### Table 2: larger books\n\nFlow time in hours. Less lateness ranks first.",
        results(second, "Orders"),
        _claims(size_claims(second), "By number of orders"),
    ]
    report = "\n\n".join(parts)
    arguments.page.write_text(
        f"{before}{BEGIN}\n\n{report}\n\n{END}{rest.partition(END)[2]}", encoding="utf-8"
    )
    print(f"\n{report}")


if __name__ == "__main__":
    main()
