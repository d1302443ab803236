"""The sample books. `python -m mmsp_core.samples` writes them to sample_data/."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from mmsp_core.folders import site_folder
from mmsp_core.model.problem import Problem
from mmsp_core.synthetic.chemicals import chemicals_plant, routing_export
from mmsp_core.synthetic.dairy import dairy_plant
from mmsp_core.synthetic.hardening import hardening_shop
from mmsp_core.synthetic.paint import paint_plant
from mmsp_core.synthetic.plant import synthetic_plant, with_shared_resources
from mmsp_core.synthetic.sauces import sauce_plant
from mmsp_core.workbook.files.writer import TIMELESS, tables_workbook
from mmsp_core.workbook.schema.records import Rows
from mmsp_core.workbook.write import matrix_tables

_FOLDER = site_folder() / "sample_data"
_MARK = " (sample)"


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    problem: Callable[[], Problem]
    files: tuple[Path, ...]
    routing: Callable[[], Rows] | None = None  # in place of our own table of processing times
    is_listed: bool = True  # in the dashboard; the others only go with the manual


SAMPLES = {
    "learn": Sample(
        "A small plant to learn on",
        "10 orders, 5 stages and 10 units, in hours. Synthetic data.",
        lambda: synthetic_plant(10, seed=1, units=(2,) * 5, hours=(3, 10), changeovers_by_stage=False),
        (_FOLDER / "learn.xlsx",),
    ),
    "dated": Sample(
        "Two weeks in a paint plant",
        "32 orders with dates, quantities, shifts and downtime. Not all can be on time. Synthetic data.",
        lambda: paint_plant(seed=1),
        (_FOLDER / "dated.xlsx",),
    ),
    "paper": Sample(
        "A larger plant",
        "24 orders, 5 stages and 25 units, with forbidden units and changeovers. Synthetic data.",
        lambda: synthetic_plant(24, seed=1, changeovers_by_stage=False),
        (_FOLDER / "paper.xlsx",),
    ),
    "resources": Sample(
        "Shared operators, power and steam",
        "12 orders, 5 stages and 12 units, with tight due dates. Synthetic data.",
        lambda: with_shared_resources(
            synthetic_plant(12, seed=1, units=(3, 2, 3, 2, 2), hours=(4, 12), slack=0.95), seed=1
        ),
        (_FOLDER / "resources.xlsx",),
    ),
    "routes": Sample(
        "Fine chemicals, each its own route",
        "18 orders that return to reactors and dryers, with the routing from an ERP system. Synthetic data.",
        lambda: chemicals_plant(seed=1),
        (_FOLDER / "routes.xlsx",),
        routing_export,
    ),
    "sauces": Sample(
        "A sauce plant that makes and packs",
        "36 customer lines, with components, stock, deliveries, shelf life and crews. Synthetic data.",
        lambda: sauce_plant(seed=1),
        (_FOLDER / "sauces.xlsx",),
    ),
    "ovens": Sample(
        "A hardening shop with furnaces",
        "40 orders that share furnace loads, with cleaning and one furnace operator. Synthetic data.",
        lambda: hardening_shop(seed=1),
        (_FOLDER / "ovens.xlsx",),
    ),
    "dairy": Sample(
        "A dairy that makes and packs",
        "Bulk feeds the packs, with vessels, shelf life, allergens and crews by shift. Synthetic data.",
        lambda: dairy_plant(seed=1),
        (_FOLDER / "dairy.xlsx",),
        is_listed=False,
    ),
}

LISTED_SAMPLES = {key: sample for key, sample in SAMPLES.items() if sample.is_listed}
PAPER_AS_CSV = tuple(_FOLDER / "paper" / f"{name}.csv" for name in ("orders", "units", "changeovers"))


def as_uploads(paths: Sequence[Path]) -> list[tuple[str, bytes]]:
    """Under names by which a plan of theirs is known for a sample."""
    return [(f"{path.stem}{_MARK}{path.suffix}", path.read_bytes()) for path in paths]


def is_sample(problem: Problem) -> bool:
    return Path(problem.sources.get("Orders", "")).stem.endswith(_MARK)


def write_samples(folder: Path) -> None:
    (folder / "paper").mkdir(parents=True, exist_ok=True)
    for sample in SAMPLES.values():
        about: Rows = [["About this sample"], [sample.title], [sample.description]]
        tables = matrix_tables(sample.problem())
        if sample.routing:
            del tables["Processing times"]
            tables["Routing"] = sample.routing()
        tables["Read me"] = about
        (folder / sample.files[0].name).write_bytes(tables_workbook(tables, created=TIMELESS))
    for path, rows in zip(PAPER_AS_CSV, _three_tables(SAMPLES["paper"].problem()), strict=True):
        with (folder / path.relative_to(_FOLDER)).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


def _three_tables(problem: Problem) -> tuple[Rows, Rows, Rows]:
    """Orders with a column of times for each unit, units, and changeovers."""
    tables = matrix_tables(problem)
    times = {row[0]: row[1:] for row in tables["Processing times"]}
    orders = [[*row, *times[row[1]]] for row in tables["Orders"]]
    return orders, tables["Units"], tables["Changeovers"]


if __name__ == "__main__":
    write_samples(_FOLDER)
