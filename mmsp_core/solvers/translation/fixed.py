"""What is known before any search: which fixed steps are history, and why no schedule can exist."""

from mmsp_core.model.obstacles.find import find_obstacles
from mmsp_core.model.obstacles.forbidden_changeovers import changeover_obstacles
from mmsp_core.model.problem import Problem
from mmsp_core.model.rules.fixed import fixed_steps, is_history
from mmsp_core.model.rules.links import emptyings
from mmsp_core.model.schedule import Schedule, Step
from mmsp_core.model.verifier.verify import verify
from mmsp_core.model.verifier.violation import FORBIDDEN_CHANGEOVER, SEQUENCE, TANKS


def history(problem: Problem, fixed: Schedule) -> Schedule:
    """Return the fixed steps that the search need not see. It must see a batch that is still in its unit."""
    past = {step.key: step for step in fixed.steps if is_history(problem, step)}
    pairs = emptyings(problem) if past and problem.equipment.has_tanks else ()
    unemptied = {source for source, target in pairs if target not in past}

    def has_left(step: Step) -> bool:
        if step.key in unemptied:
            return False
        if step.key in problem.past.steps:
            return not problem.past.is_in_its_unit(step)
        wait = problem.wait(problem.order[step.order], step.place)
        return wait.storage or (step.order, step.place + 1, step.batch) in past

    return Schedule(tuple(filter(has_left, past.values())))


def obstacles(problem: Problem) -> list[str]:
    """Return reasons why no valid schedule can exist. There may be others, which only a search finds."""
    reasons = [str(obstacle) for obstacle in find_obstacles(problem) or changeover_obstacles(problem)]
    if reasons or not problem.fixed:
        return reasons
    # Two fixed steps that leave no time for their changeover (rule 4), or whose changeover is forbidden (rule
    # 5), may yet be parted by a batch in between. In history nothing can come between them.
    return [
        violation.message
        for violation in verify(problem, fixed_steps(problem))
        if violation.rule in (SEQUENCE, FORBIDDEN_CHANGEOVER, TANKS)
        and violation.step
        and is_history(problem, violation.step)
    ]
