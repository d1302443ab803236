"""Changeovers as matrices between setup classes.

A grade is a product with its attribute values. Grades that no changeover table tells apart form one setup
class, so 500 products in 6 families need only a matrix of 6 by 6.
"""

from collections.abc import Sequence

import numpy as np

from mmsp_core.engine.plant import FORBIDDEN, Array
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.changeovers import ANY_VALUE, EVERY_BATCH, ChangeoverTable, Grade
from mmsp_core.model.records.plant import Unit

_MISSING = FORBIDDEN - 1
_NEVER = 2**62  # stands for FORBIDDEN while the longest of several times is taken


def changeover_matrices(
    problem: Problem, grades: Sequence[Grade], units: Sequence[Unit]
) -> tuple[Array, Array, Array]:
    """Return each grade's setup class, each unit's matrix, and matrices[tables, classes, classes].

    Units with the same tables share one matrix.
    """
    named = {name for table in problem.changeovers.values() for pair in table for name in pair}
    classes: dict[tuple[str, ...], int] = {}
    class_of = []
    for grade in grades:
        product, *family = problem.changeover_names(grade.product or "")
        names = (name if name in named else "" for name in (product, *(family or [""])))
        class_of.append(classes.setdefault((*names, *(value or "" for value in grade.values)), len(classes)))
    products, families, *attributes = zip(*classes, strict=True)
    matrices: list[Array] = []
    known: dict[tuple[int, ...], int] = {}
    matrix_of = []
    for unit in units:
        tables, by_attribute = problem.changeover_tables(unit), problem.attribute_tables[unit.name]
        key = tuple(id(table) for some in (tables, *by_attribute) for table in some)
        matrix_of.append(known.setdefault(key, len(known)))
        if len(known) > len(matrices):
            matrix = _by_product(tables, products, families)
            for name, some, values in zip(
                problem.attribute_changeovers, by_attribute, attributes, strict=True
            ):
                matrix = np.maximum(matrix, _by_attribute(problem, name, some, values))
            matrices.append(np.where(matrix == _NEVER, FORBIDDEN, matrix))
    return np.array(class_of), np.array(matrix_of), np.array(matrices)


def changeover_needs(problem: Problem, grades: Sequence[Grade], units: Sequence[Unit]) -> Array:
    """Return an array like the matrices, with a bit for each resource that a changeover holds.

    It is empty where no changeover holds any.
    """
    books = problem.equipment.changeovers_of.values()
    bits = [(changeover_matrices(book, grades, units)[2] > 0) << at for at, book in enumerate(books)]
    return np.array(np.sum(bits, axis=0), np.int64) if bits else np.zeros((0, 0, 0), np.int64)


def _grid(table: ChangeoverTable, index: dict[str, int]) -> Array:
    given = np.full((len(index), len(index)), _MISSING)
    for (source, target), time in table.items():
        if source in index and target in index:
            given[index[source], index[target]] = _NEVER if time is None else time
    return given


def _by_product(tables: Sequence[ChangeoverTable], products: Sequence[str], families: Sequence[str]) -> Array:
    """Build the matrix of the product tables. Earlier tables win, and so does a product over its family."""
    index = {name: at for at, name in enumerate({*products, *families})}
    levels = [np.array([index[name] for name in names]) for names in (families, products)]
    matrix = np.zeros((len(products), len(products)), np.int64)
    for table in reversed(tables):
        given = _grid(table, index)
        for layer in (given[np.ix_(rows, columns)] for rows in levels for columns in levels):
            matrix = np.where(layer == _MISSING, matrix, layer)
    return matrix


def _by_attribute(
    problem: Problem, attribute: str, tables: Sequence[ChangeoverTable], values: Sequence[str]
) -> Array:
    """Build the matrix of one attribute's tables.

    Single values are looked up all at once. The model is asked about blanks, and about cells with several
    values.
    """
    index = {name: at for at, name in enumerate(dict.fromkeys((ANY_VALUE, "", *values)))}
    matrix = np.zeros((len(index), len(index)), np.int64)
    differ = ~np.eye(len(index), dtype=bool) | (attribute == EVERY_BATCH)
    for table in reversed(tables):
        given = _grid(table, index)
        for layer in (given[:1, :1], np.maximum(given[:1], given[:, :1])):
            matrix = np.where(differ & (layer != _MISSING), layer, matrix)
        matrix = np.where(given != _MISSING, given, matrix)
    cells = dict.fromkeys(values)
    for odd in (cell for cell in cells if problem.values_in(attribute, cell) != {cell}):
        for before, after in (pair for cell in cells for pair in ((odd, cell), (cell, odd))):
            time = problem.attribute_change(attribute, tables, before or None, after or None)
            matrix[index[before], index[after]] = _NEVER if time is None else time
    chosen = np.array([index[value] for value in values])
    return matrix[np.ix_(chosen, chosen)]
