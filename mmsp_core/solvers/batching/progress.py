"""One progress curve for two searches: the one for the batches, and then the one for their schedule."""

from collections.abc import Callable
from functools import partial

from mmsp_core.model.materials.made import with_quantities
from mmsp_core.model.measures.figures import Score
from mmsp_core.model.measures.slack import has_margins
from mmsp_core.model.problem import Problem
from mmsp_core.model.result import Result
from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.batching.trial import Trial
from mmsp_core.solvers.monitor import Monitor, Progress

_LEAST_SECONDS = 0.001


class CombinedProgress:
    """Shows the best trial's schedule, and lets Stop keep it, until the second search has a better one.

    That holds only for the default method, since any other is meant to show what it finds itself.
    """

    def __init__(self, monitor: Monitor, has_plan: bool) -> None:
        self.monitor, self._has_plan = monitor, has_plan
        self._trial: Trial | None = None
        self._first_trial_seconds = 0.0

    @property
    def seconds_left(self) -> float:
        """The time for the second search. Preparing it and verifying its plan take about two trials."""
        around = min(2 * self._first_trial_seconds, self.monitor.remaining / 3)
        return max(self.monitor.remaining - around, _LEAST_SECONDS)

    def show_trial(self, trial: Trial) -> None:
        self._first_trial_seconds = self._first_trial_seconds or self.monitor.seconds
        if trial.schedule and self.monitor.options.method == "caga-plus":
            self._trial = trial
            if not self._has_plan:  # an update would keep the old plan instead, mended
                self.monitor.report(
                    trial.score, None, partial(with_quantities, trial.problem, trial.schedule)
                )

    def forwarder(self, problem: Problem) -> Callable[[Progress], None]:
        """Return the `on_progress` for the second search, which passes its reports on to this curve."""
        monitor, before = self.monitor, self.monitor.evaluations

        def on_progress(progress: Progress) -> None:
            point = progress.point
            monitor.generation, monitor.evaluations = point.generation, before + point.evaluations
            trial = self._better_trial(point.best)

            def schedule() -> Schedule | None:
                found = trial.schedule if trial else progress.best_schedule()
                return found and with_quantities(problem, found)

            monitor.report(trial.score if trial else point.best, point.mean, schedule)

        return on_progress

    def ending(self, found: Result) -> Schedule | None:
        """Return the stamped schedule that the run ends with, and make it the curve's last point."""
        trial = self._better_trial(found.score)
        schedule = (
            with_quantities(trial.problem, trial.schedule) if trial and trial.schedule else found.schedule
        )
        self.monitor.report(trial.score if trial else found.score, None, lambda: schedule)
        return schedule

    def _better_trial(self, score: Score | None) -> Trial | None:
        """Return the best trial if it beats this score.

        Where more counts than a score shows, it must be less late.
        """
        trial, objective = self._trial, self.monitor.options.objective
        if trial is None or trial.score is None or score is None:
            return trial
        if self._has_plan or objective == "safe" or has_margins(trial.problem) or trial.problem.tolerance:
            return trial if trial.score.lateness < score.lateness and not trial.problem.tolerance else None
        return trial if trial.score < score else None
