"""Reading what a board shows, with rows by name and times in hours."""

import json

from mmsp_core.charts.gantt.board import Board
from mmsp_core.charts.gantt.canvas import Plan
from mmsp_core.charts.gantt.view import View
from mmsp_core.model.clock import HOUR


class Shown:
    def __init__(self, problem, schedule, key=None, now=None, earlier=None, **view):
        board = Board([Plan(problem, schedule, now=now, earlier=earlier)], View(**view))
        self.scene, self.focus = json.loads(board.scene), board.focus(key, traced=True, movable=True)
        self.rows = [row["name"] for row in self.scene["rows"]]
        self.batches = self.scene["plans"][0]["columns"]
        self.layers = {layer["name"]: layer["items"] for layer in self.scene["layers"] + self.focus["layers"]}

    def strips(self, name):
        return {(self.rows[row], a / HOUR, b / HOUR) for row, a, b, _ in self.layers.get(name, ())}

    def marks(self, name):
        return [(self.rows[round(row)], time / HOUR, text) for row, time, text in self.layers.get(name, ())]

    def times(self, name):
        return [[time / HOUR for _, time in segment] for segment in self.layers[name]]
