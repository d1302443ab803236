import io
import socket
import threading
from dataclasses import replace

import openpyxl
import pytest

from mmsp_core.charts.study import mean_curves
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.notices import InputError
from mmsp_core.model.records.orders import Fixed
from mmsp_core.model.records.plant import Downtime
from mmsp_core.model.result import Options, Point
from mmsp_core.solvers.solve import solve
from mmsp_core.solvers.study import executors
from mmsp_core.solvers.study.runs import Run, Study, StudyBook, run_study, study_books
from mmsp_core.solvers.study.tables import mean_curve, results_table, study_sheets
from mmsp_core.workbook.files.writer import tables_workbook
from tests.plants import hours, random_plant

BOOK = StudyBook("=Plant", random_plant(4, 7, forbidden=0))
QUICK = Options(generations=2, chain_size=6, seed=5)


def alone(run):
    method = {"or-ga": {"method": "ga", "rule": "old"}, "nr-caga": {"method": "caga"}}[run.variant]
    return solve(BOOK.problem, replace(QUICK, seed=run.seed, workers=1, **method)).score


def test_runs_are_those_of_solve_with_seeds_counted_up():
    seen = []
    study = run_study([BOOK], ["or-ga", "nr-caga"], QUICK, runs=3, workers=2, on_progress=seen.append)
    assert [len(progress.runs) for progress in seen] == [1, 2, 3, 4, 5, 6] and not study.cancelled
    assert [run.seed for run in study.runs_of(BOOK.name, "or-ga")] == [5, 6, 7]
    assert all(run.score == alone(run) == run.improvements[-1].best for run in study.runs)


def test_a_refusal_is_a_remark_and_cancel_keeps_the_runs_that_ended():
    down = StudyBook("Down", replace(random_plant(4, 30), downtime=(Downtime(0, hours(1)),)))
    stop, endless = threading.Event(), Options(time_limit=3600, stop_generations=0)
    study = run_study(
        [down], ["milp", "nr-ga"], endless, workers=1, stop=stop, on_progress=lambda _: stop.set()
    )
    assert study.cancelled and study.total == 31
    (run,) = study.runs
    assert run.score is None and "downtime" in results_table(study)[1][-1]


def test_a_cluster_does_the_same_runs():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1,
        processes=False,
        protocol="tcp",
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        **local,
    ) as cluster:
        study = run_study([BOOK], ["nr-caga"], QUICK, runs=3, cluster=cluster.scheduler_address)
    assert len(study.runs) == 3 and all(run.score == alone(run) for run in study.runs)


def test_a_cluster_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as silent, pytest.raises(InputError, match="No Dask scheduler"):
        silent.bind(("127.0.0.1", 0))
        run_study([BOOK], ["nr-ga"], QUICK, cluster=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_first_orders_keep_only_their_own_fixed_steps():
    problem = replace(BOOK.problem, fixed=(Fixed("O5", "S1", "U1.1"),))
    small, large = study_books("Plant", problem, [5, 2, 5])
    assert (small.name, len(small.problem.orders), small.problem.fixed) == ("Plant, first 2", 2, ())
    assert large.problem.fixed == problem.fixed
    with pytest.raises(InputError, match="has 7 orders"):
        study_books("Plant", problem, [8])


@pytest.mark.parametrize(
    ("books", "variants", "runs"),
    [([], ["nr-ga"], 1), ([BOOK], ["tabu"], 1), ([BOOK, BOOK], ["nr-ga"], 1), ([BOOK], ["nr-ga"], 0)],
)
def test_a_study_that_makes_no_sense_is_refused(books, variants, runs):
    with pytest.raises(InputError):
        run_study(books, variants, QUICK, runs=runs)


@pytest.fixture
def worked_out():
    def run(seed, *steps):
        points = tuple(Point(at, 10 * at, 0, Score(0, value), None) for at, value in steps)
        return Run(BOOK.name, "nr-ga", seed, points[-1].best if points else None, False, 4, 40, 0, points)

    runs = (run(0, (0, 30), (2, 10)), run(1, (1, 20), (3, 14)), run(2, (1, 40), (4, 18)), run(3))
    return Study((BOOK,), ("nr-ga",), QUICK, 10, 4, runs)


def test_the_table_gives_the_standard_deviation_and_counts_failures(worked_out):
    assert results_table(worked_out)[1] == [
        "=Plant",
        7,
        "NR+GA",
        4,
        10,
        18,
        14,
        4,
        4,
        "1 of 4 found no schedule.",
    ]


def test_a_best_above_the_worst_says_that_lateness_ranks_first(worked_out):
    scores = (Score(0, 9), Score(2, 5))
    runs = tuple(run._replace(score=score) for run, score in zip(worked_out.runs, scores, strict=False))
    row = dict(zip(*results_table(replace(worked_out, runs=runs)), strict=True))
    assert (row["Best"], row["Worst"], row["Lateness of best"], row["Lateness of worst"]) == (9, 5, 0, 2)
    assert row["Remark"] == "Lateness ranks first."


def test_the_mean_curve_begins_when_every_run_has_a_schedule(worked_out):
    for axis, scale in (("seconds", 1), ("generation", 10)):
        first, *_, last = mean_curve(worked_out.runs, axis)
        assert (first.at, first.statistics.mean.value, first.statistics.deviation) == (scale, 30, 10)
        assert (last.at, last.statistics.mean.value) == (4 * scale, 14)
    band, step_list = mean_curves(worked_out, BOOK).data
    assert (band.y[0], step_list.y[0], band.y[-1]) == (40, 30, 20)


def test_the_export_has_every_run_and_keeps_names_as_text(worked_out):
    workbook = openpyxl.load_workbook(io.BytesIO(tables_workbook(study_sheets(worked_out))))
    assert workbook["Runs"].max_row == 5 and workbook["Curves"].max_row > 50
    assert (workbook["Results"]["A2"].value, workbook["Results"]["A2"].data_type) == ("=Plant", "s")
