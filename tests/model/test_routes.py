import copy
import pickle

import pytest

from mmsp_core.model.rules.numbering import numbered
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from tests.planning.week import routed_plan
from tests.plants import hours


def test_a_step_is_five_values_that_know_their_place():
    step = Step("A", "React", "R", 4, 6, place=3)
    assert (tuple(step), step._fields) == (
        ("A", "React", "R", 4, 6),
        ("order", "stage", "unit", "start", "end"),
    )
    copies = (pickle.loads(pickle.dumps(step)), copy.deepcopy(step), step._replace(start=5))
    assert [other.place for other in copies] == [3, 3, 3]


def test_steps_without_places_are_numbered_in_time_order():
    plan = routed_plan()
    bare = Schedule(tuple(Step(*step) for step in reversed(plan.schedule.steps)))
    assert [step.place for step in numbered(plan.problem, bare).steps] == [2, 1, 3, 2, 1]
    assert verify(plan.problem, bare) == []


@pytest.mark.parametrize(
    ("key", "changes", "said"),
    [
        (("A", 3), None, "Rule 1: A does not run in React (step 3)."),
        (("A", 2), (5, 6), "Rule 2: A starts React (step 3) at 4 h, before it leaves Dry at 6 h."),
        (("B", 2), (2, 3), "Rule 4: B needs 30 min of setup and changeover on R after A, but gets 0 h."),
    ],
)
def test_the_verifier_tells_one_visit_from_another(key, changes, said):
    plan = routed_plan()
    steps = dict(plan.schedule.step)
    step = steps.pop((*key, 1))
    moved = [step._replace(start=hours(changes[0]), end=hours(changes[1]))] if changes else []
    assert list(map(str, verify(plan.problem, Schedule((*steps.values(), *moved))))) == [said]
