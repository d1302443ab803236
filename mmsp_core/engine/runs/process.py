"""The process rules as arrays, beside the Plant.

A run is a stretch of one batch's route that longest waits or a lack of storage tie together. Moving one of
its steps alone nearly always breaks a rule, so runs are placed whole.
"""

from typing import NamedTuple

import numpy as np

from mmsp_core.engine.plant import Array, mirror_profile

ARC = np.dtype([("step", "i8"), ("least", "i8"), ("most", "i8")])  # the other end, and the wait; FAR: no most
TIE = np.dtype(
    [
        ("first_in", "u4"),  # its arcs from the steps that it waits for...
        ("end_in", "u4"),
        ("first_out", "u4"),  # ...and to those that wait for it
        ("end_out", "u4"),
        ("behind", "i4"),  # the step before it, where there is no storage between the two; else -1
        ("ahead", "i4"),  # likewise the step after it
        ("run", "i4"),  # -1 where nothing of its run is left to place
        ("owner", "u4"),  # the order that its batch is a part of
        ("family", "u4"),  # of the batches that belong to one order or feed each other
        ("group", "u4"),  # of the runs that longest waits tie together
    ],
    align=True,
)


class Process(NamedTuple):
    ties: Array  # TIE[steps + 1]
    arcs: Array  # ARC
    members: Array  # the steps of each run, in time order
    borders: Array  # [runs + 1], in `members`
    hours: Array  # [units, 2]: between these moments, steps that are not fixed may run
    limits: Array  # the capacities over time, in the form of a resource profile
    freed: Array  # [resources]: whether a paused batch lets go of it
    tick: int  # all of the book's times are multiples of it


def mirror_process(process: Process) -> Process:
    ties = process.ties.copy()
    for one, other in (("first_in", "first_out"), ("end_in", "end_out"), ("behind", "ahead")):
        ties[one], ties[other] = process.ties[other], process.ties[one]
    ties["run"] = np.where(ties["run"] < 0, -1, len(process.borders) - 2 - ties["run"])
    return process._replace(
        ties=ties,
        members=process.members[::-1].copy(),
        borders=len(process.members) - process.borders[::-1],
        hours=-process.hours[:, ::-1].copy(),
        limits=mirror_profile(process.limits),
    )
