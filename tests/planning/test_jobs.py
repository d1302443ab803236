import threading

import pytest

from mmsp_core.model.notices import InputError, Notice
from mmsp_core.planning.jobs import JobQueue


def until_stopped(job):
    assert job.stop_signal.wait(30)
    return "best so far"


def test_jobs_beyond_the_slots_queue_in_order_and_all_finish():
    queue = JobQueue(slots=2)
    jobs = [queue.submit(until_stopped) for _ in range(5)]
    assert [job.state for job in jobs] == ["running"] * 2 + ["queued"] * 3
    assert [job.place for job in jobs] == [0, 0, 1, 2, 3]

    for job in jobs:
        assert job.state == "running"
        job.stop()
        assert job.wait(30)
    assert [(job.state, job.value) for job in jobs] == [("done", "best so far")] * 5


def test_a_job_stopped_in_the_queue_never_starts():
    queue, started = JobQueue(slots=1), threading.Event()
    first = queue.submit(until_stopped)
    second = queue.submit(lambda job: started.set())
    third = queue.submit(lambda job: 3)

    second.stop()
    assert (second.state, second.active, third.place) == ("cancelled", False, 1)
    first.stop()
    assert third.wait(30)
    assert not started.is_set()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (
            InputError([Notice("error", "The book is too large.", for_scripts="Use --accept.")]),
            "The book is too large.",
        ),
        (MemoryError(), "out of memory"),
        (KeyError("M1"), "KeyError: 'M1'"),
    ],
)
def test_a_failed_job_says_why_and_frees_its_slot(error, words):
    def fail(job):
        raise error

    queue = JobQueue(slots=1)
    failed, following = queue.submit(fail), queue.submit(lambda job: 1)
    assert failed.wait(30) and following.wait(30)
    assert (failed.state, following.value) == ("failed", 1)
    assert words in failed.failure and "--" not in failed.failure
