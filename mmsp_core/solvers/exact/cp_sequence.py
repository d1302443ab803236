"""The order of batches on units, in the CP-SAT model. Changeovers bind direct successors only.

Ordering every pair of batches proves optimality far sooner than a circuit of direct successors. It needs
extra variables for each pair that a batch in between would help, and cannot add up changeovers, so the
circuit remains for those cases.
"""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntVar, LiteralT

from mmsp_core.model.schedule import Schedule
from mmsp_core.solvers.exact.cp_clock import Number
from mmsp_core.solvers.exact.data import ModelData
from mmsp_core.solvers.exact.records import Arc

_DETOURS_PER_BATCH = 4  # with more pairs that a batch in between would help, the circuit is used


class Lane(NamedTuple):
    """The tasks that a unit may run, by index, on a clock that stands still in its breaks."""

    unit: str
    runs: dict[int, IntVar]  # whether the task is in this unit's sequence
    start: dict[int, Number]
    end: dict[int, Number]
    leave: dict[int, Number]  # when a task without storage leaves the unit


class Sequences:
    def __init__(
        self,
        data: ModelData,
        model: CpModel,
        runs_on: list[dict[str, IntVar]],
        start: list[IntVar],
        end: list[IntVar],
    ) -> None:
        self.data = data
        self.model = model
        self.runs_on = runs_on  # these three by task
        self.start = start
        self.end = end
        self.follows: dict[tuple[str, int | None, int | None], IntVar] = {}  # as in ModelData.successions
        self._precedes: dict[tuple[int, int], IntVar] = {}  # on one unit, directly or not
        self._turn = {i: model.new_int_var(0, len(data.stays) - 1, "") for i in sorted(data.stays)}
        self._gaps = {unit: self._least_gaps(unit) for unit in data.arcs}
        self._gap_anywhere: dict[tuple[int, int], int] = {}
        for gaps in self._gaps.values():
            self._gap_anywhere |= {
                pair: min(gap, self._gap_anywhere.get(pair, gap)) for pair, gap in gaps.items()
            }

    def add(self, lane: Lane, needs_successions: bool = False) -> Iterator[None]:
        """Order the tasks of one unit, by pairs where that will do and else by a circuit."""
        arcs = {(arc.before, arc.after): arc for arc in self.data.arcs[lane.unit]}
        gaps = self._gaps[lane.unit]
        # Where the direct succession asks for more than any other, a batch in between is a way out.
        detours = [
            pair
            for pair, gap in gaps.items()
            if pair not in arcs or arcs[pair].gap > gap or arcs[pair].since is not None
        ]
        returns = any(i + 1 in lane.runs for i in lane.leave)  # pairs cannot tell that nothing comes between
        needs_successions |= self.data.figure == "changeover"
        if needs_successions or returns or len(detours) > _DETOURS_PER_BATCH * len(lane.runs):
            yield from self._add_circuit(lane)
            return
        yield from self._add_pairs(lane, gaps)
        for before, after in (*((None, j) for j in lane.runs), *detours):
            self._add_direct_or_detour(lane, before, after, arcs.get((before, after)))
            yield

    def hint(self, schedule: Schedule) -> None:
        successions, placed = self.data.successions(schedule), self.data.placed(schedule)
        for succession, follows in self.follows.items():
            self.model.add_hint(follows, succession in successions)
        for (i, j), precedes in self._precedes.items():
            self.model.add_hint(precedes, placed[i][0] == placed[j][0] and placed[i][1] < placed[j][1])

    def _least_gaps(self, unit: str) -> dict[tuple[int, int], int]:
        """Return the least working time between each two batches, whether or not others run in between."""
        tasks = [i for i, runs_on in enumerate(self.runs_on) if unit in runs_on]
        never = self.data.span[1] - self.data.span[0]
        out_of, into, direct = dict.fromkeys(tasks, never), dict.fromkeys(tasks, never), {}
        for before, after, _, gap, _ in self.data.arcs[unit]:
            if before is not None:
                out_of[before] = min(out_of[before], gap + self.data.tasks[after].durations[unit])
                into[after] = min(into[after], gap)
                direct[before, after] = gap
        return {
            (i, j): min(direct.get((i, j), never), out_of[i] + into[j]) for i, j in permutations(tasks, 2)
        }

    def _add_pairs(self, lane: Lane, gaps: dict[tuple[int, int], int]) -> Iterator[None]:
        model = self.model
        for i, j in combinations(lane.runs, 2):
            if (i, j) not in self._precedes:
                self._add_pair(i, j)
            model.add_bool_or([~lane.runs[i], ~lane.runs[j], self._precedes[i, j], self._precedes[j, i]])
            for a, b in ((i, j), (j, i)):
                if self.data.breaks[lane.unit] or gaps[a, b] > self._gap_anywhere[a, b]:
                    apart = model.add(lane.start[b] >= lane.end[a] + gaps[a, b])
                    apart.only_enforce_if([self._precedes[a, b], lane.runs[a]])
                self._add_stay(lane, a, b, gaps[a, b], [self._precedes[a, b], lane.runs[a]])
            yield

    def _add_stay(self, lane: Lane, before: int, after: int, gap: int, when: list[IntVar]) -> None:
        """Count the gap from when a batch without storage leaves. Moves in one instant take turns."""
        if before in lane.leave and after != before + 1:
            self.model.add(lane.start[after] >= lane.leave[before] + gap).only_enforce_if(when)
            if not gap and after - 1 in self._turn:
                later = len(self._turn) * (self.start[after] - self.start[before + 1])
                self.model.add(later + self._turn[after - 1] > self._turn[before]).only_enforce_if(when)

    def _add_pair(self, i: int, j: int) -> None:
        """One literal for each direction serves all their units, and means that they share one."""
        for a, b in ((i, j), (j, i)):
            precedes = self._precedes[a, b] = self.model.new_bool_var("")
            self.model.add(self.start[b] >= self.end[a] + self._gap_anywhere[a, b]).only_enforce_if(precedes)
        self.model.add_bool_or([~self._precedes[i, j], ~self._precedes[j, i]])
        for a, b in ((i, j), (j, i)):
            for unit, here in self.runs_on[a].items():
                too = [self.runs_on[b][unit]] if unit in self.runs_on[b] else []
                for precedes in (self._precedes[i, j], self._precedes[j, i]):
                    self.model.add_bool_or([~precedes, ~here, *too])

    def _add_direct_or_detour(self, lane: Lane, before: int | None, after: int, arc: Arc | None) -> None:
        """Either the arc holds, or another batch runs between the two, or they are not in this order."""
        if arc and before is None and (arc.since is None or not arc.gap):
            return  # any start that the task may have will do
        ways: list[LiteralT] = [~lane.runs[after]]
        others = [k for k in lane.runs if k not in (before, after)]
        if before is None:
            ways += [self._precedes[k, after] for k in others]
        else:
            ways.append(~self._precedes[before, after])
            for k in others:
                ways.append(between := self.model.new_bool_var(""))
                both = [self._precedes[before, k], self._precedes[k, after]]
                self.model.add_bool_and(both).only_enforce_if(between)
        if arc:
            ways.append(self._add_arc(lane, arc))
        self.model.add_bool_or(ways)

    def _add_circuit(self, lane: Lane) -> Iterator[None]:
        model, unit = self.model, lane.unit
        node = {i: k for k, i in enumerate([None, *lane.runs])}
        circuit: list[tuple[int, int, LiteralT]] = []
        for i in node:
            self.follows[unit, i, None] = model.new_bool_var("")
            circuit.append((node[i], 0, self.follows[unit, i, None]))
        for i, chosen in lane.runs.items():
            model.add_implication(chosen, ~self.follows[unit, None, None])
            circuit.append((node[i], node[i], ~chosen))
        for arc in self.data.arcs[unit]:
            circuit.append((node[arc.before], node[arc.after], self._add_arc(lane, arc)))
            yield
        model.add_circuit(circuit)

    def _add_arc(self, lane: Lane, arc: Arc) -> IntVar:
        follows = self.follows[lane.unit, arc.before, arc.after] = self.model.new_bool_var("")
        if arc.before is not None:
            self.model.add(lane.start[arc.after] >= lane.end[arc.before] + arc.gap).only_enforce_if(follows)
            self._add_stay(lane, arc.before, arc.after, arc.gap, [follows])
        if arc.since is not None:
            self.model.add(lane.start[arc.after] >= self.worked(lane, arc.since) + arc.gap).only_enforce_if(
                follows
            )
        return follows

    def worked(self, lane: Lane, moment: int) -> int:
        """Return a moment's reading on the lane's clock."""
        breaks = self.data.breaks[lane.unit]
        return moment - sum(min(last, moment) - first for first, last in breaks if first < moment)
