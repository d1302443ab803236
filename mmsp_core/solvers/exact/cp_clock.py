"""A unit's working time in the CP-SAT model: a clock that stands still in its breaks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExpr, LiteralT

from mmsp_core.model.book.calendar import Span, outside

Number = LinearExpr | int


class WorkingClock:
    """Relates moments within `span` to working time. Its constraints hold only `when` all those are true.

    With one break from tick 8 to 12, the clock reads 7 at tick 7, and 8 at tick 12.
    """

    def __init__(self, model: CpModel, breaks: Sequence[Span], span: Span, when: Sequence[LiteralT]) -> None:
        self._model, self._breaks, self._span, self._when = model, breaks, span, list(when)

    def reading(self, moment: Number) -> Number:
        """Return the clock's reading at a moment, and keep the tick at that moment out of the breaks."""
        model, (earliest, latest) = self._model, self._span
        if not self._breaks:
            return moment
        near = [(first, last) for first, last in self._breaks if last > earliest and first < latest]
        passed = [model.new_bool_var("") for _ in near]
        for (first, last), past in zip(near, passed, strict=True):
            model.add(moment >= last).only_enforce_if([past, *self._when])
            model.add(moment < first).only_enforce_if([~past, *self._when])
        for earlier, later in pairwise(passed):
            model.add_implication(later, earlier)
        lost = sum(last - first for first, last in self._breaks if last <= earliest)
        lengths = [last - first for first, last in near]
        worked = model.new_int_var(earliest - lost - sum(lengths), latest - lost, "")
        model.add(worked == moment - lost - LinearExpr.weighted_sum(passed, lengths))
        return worked

    def reading_from(self, moment: Number) -> Number:
        """Return at least the reading at a moment that may lie in a break."""
        if not self._breaks:
            return moment
        free = self._model.new_int_var(*self._span, "")
        self._model.add(free >= moment).only_enforce_if(self._when)
        return self.reading(free)

    def start_at(self, reading: Number) -> IntVar:
        """Return the moment at which work goes on from this reading."""
        moment = self._model.new_int_var(*self._span, "")
        self._model.add(self.reading(moment) == reading).only_enforce_if(self._when)
        return moment

    def end_at(self, reading: Number) -> IntVar:
        """Return the first moment with this reading."""
        moment = self._model.new_int_var(self._span[0] + 1, self._span[1] + 1, "")
        self._model.add(self.reading(moment - 1) + 1 == reading).only_enforce_if(self._when)
        return moment

    def pieces(self, start: Number, end: Number, is_present: LiteralT) -> Iterator[IntervalVar]:
        """Yield an interval for each working window: its overlap with the time from `start` to `end`."""
        model = self._model
        for first, last in outside(self._breaks, *self._span):
            begins, ends, size = (
                model.new_int_var(*span, "") for span in ((first, last), (first, last), (0, last - first))
            )
            for clamped, moment in ((begins, start), (ends, end)):
                raised = model.new_int_var(first, max(last, self._span[1] + 1), "")
                model.add_max_equality(raised, [first, moment])
                model.add_min_equality(clamped, [last, raised])
            yield model.new_optional_interval_var(begins, size, ends, is_present, "")
