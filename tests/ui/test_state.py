from mmsp_core.planning.jobs import JobQueue
from mmsp_core.samples import SAMPLES
from mmsp_ui import state
from mmsp_ui.state import CLOSED_TABS_KEPT, Workspace, Workspaces


def test_a_refresh_finds_its_workspace_and_an_unknown_token_does_not():
    spaces = Workspaces(is_open=lambda session: False)
    first = spaces.attach(None, "before")
    assert spaces.attach(first.token, "after") is first
    assert spaces.attach("made up", "other").token not in (first.token, "made up")


def test_the_address_of_an_open_tab_gives_a_copy(monkeypatch):
    monkeypatch.setattr(state, "_HANDOVER_SECONDS", 0)
    spaces = Workspaces(is_open=lambda session: True)
    first = spaces.attach(None, "one")
    first.problem = SAMPLES["learn"].problem()
    second = spaces.attach(first.token, "two")
    assert second.problem is first.problem
    assert (second.token != first.token, first.session) == (True, "one")


def test_old_closed_tabs_are_dropped_but_never_open_or_busy_ones():
    spaces = Workspaces(is_open=lambda session: session == "open")
    still_open, busy = spaces.attach(None, "open"), spaces.attach(None, "closed")
    job = busy.values["study.job"] = JobQueue(1).submit(lambda job: job.stop_signal.wait(30))
    closed = [spaces.attach(None, "closed") for _ in range(CLOSED_TABS_KEPT + 1)]

    assert spaces.attach(still_open.token, "open") is still_open
    assert spaces.attach(busy.token, "closed") is busy
    assert spaces.attach(closed[1].token, "closed") is closed[1]
    assert spaces.attach(closed[0].token, "closed") is not closed[0]
    job.stop()


def test_a_derived_value_is_made_again_only_when_a_source_changes():
    space, count = Workspace(), iter(range(9))
    assert [space.derived("chart", lambda: next(count), source) for source in "aaba"] == [0, 0, 1, 2]


def test_another_user_never_takes_over_a_tab():
    spaces = Workspaces(lambda session: False)
    own = spaces.attach(None, "first", "Pia")
    assert spaces.attach(own.token, "second", "Vic") is not own
    assert spaces.attach(own.token, "third", "Pia") is own
