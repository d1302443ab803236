"""Synthetic files as plants keep them, written as text with a slash between rows."""

from mmsp_core.model.clock import HOUR
from mmsp_core.workbook.read import inspect
from mmsp_core.workbook.recognise.mapping import FileMapping

ORDERS = "Order,Product,Quantity,Due / A,Tea,100,30 / B,Jam,50,60"
LINES = "Unit,Stage / K1,Cook / K2,Cook"
TIMES = "Product,K1,K2 / Tea,1,2 / Jam,3,4"
SHOP = "Unit,Stage / Oven,Bake / Mixer,Mix / Packer,Pack"


def files(**texts):
    return [(f"{name}.csv", text.replace(" / ", "\n").encode()) for name, text in texts.items() if text]


def load(answers=None, accept=False, **texts):
    """`answers` may go by a question's topic alone."""
    return inspect(*files(**texts), mapping=FileMapping(answers=answers or {}), accept=accept)


def hours(reading):
    """Each order's steps, with the hours that it holds each unit: its setup and its duration."""
    problem = reading.problem
    assert problem, "\n".join(map(str, reading.notices))
    return {
        order.name: [
            {
                unit: round((way.setup + problem.length(way, order.quantity)) / HOUR, 4)
                for unit, way in step.ways.items()
            }
            for step in problem.recipe(order)
        ]
        for order in problem.orders
    }


def asked(reading, topic):
    return next(question for question in reading.questions if question.key.partition(":")[0] == topic)
