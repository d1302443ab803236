import threading
import time

from mmsp_core.model.result import Options, Point
from mmsp_core.planning import runs
from mmsp_core.planning.store.database import PlanStore
from mmsp_core.planning.store.recorder import Destination
from mmsp_core.samples import SAMPLES

ENDLESS = Options(method="caga", time_limit=600, stop_generations=0, workers=1)


def test_a_stopped_run_keeps_and_saves_its_best_plan():
    job = runs.submit_run(SAMPLES["paper"].problem(), ENDLESS, to=Destination("Week 12"))
    while job.active and not (job.snapshot and job.snapshot.points[-1].best):
        time.sleep(0.02)
    seen = job.snapshot.points[-1].best
    job.stop()

    assert job.wait(60) and job.state == "done"
    assert job.value.stopped and not job.value.violations
    assert job.value.score <= seen.rounded()
    (saved,) = PlanStore().entries()
    assert saved.name == "Week 12"
    assert set(PlanStore().load(saved.id).schedule.steps) == set(job.value.schedule.steps)


def test_a_run_that_cannot_be_saved_says_so_and_keeps_its_plan(data_dir, monkeypatch):
    (data_dir / "file").write_text("not a folder")
    monkeypatch.setenv("MMSP_DATA_DIR", str(data_dir / "file"))
    job = runs.submit_run(SAMPLES["learn"].problem(), Options(method="caga", generations=1))
    assert job.wait(300)
    assert job.value.schedule
    assert "not saved" in job.snapshot.unsaved


def test_stop_does_not_wait_for_the_compiler(monkeypatch):
    compiled = threading.Event()
    compiler = threading.Thread(target=compiled.wait, args=(60,))
    compiler.start()
    monkeypatch.setattr(runs, "prepare_in_background", lambda *_: compiler)
    job = runs.submit_run(SAMPLES["learn"].problem(), ENDLESS)
    job.stop()

    assert job.wait(30) and compiler.is_alive()
    assert job.value.stopped and job.value.schedule is None
    compiled.set()


def test_the_live_history_of_a_long_run_stays_short_and_keeps_both_ends():
    points = ()
    for tick in range(20_000):
        points = runs._extended(points, Point(tick / 5, tick, tick, None, None))
    assert len(points) < 1000
    assert (points[0].generation, points[-1].generation) == (0, 19_999)
