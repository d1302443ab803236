"""The cleanup that follows every batch, as changeovers by Every batch."""

from mmsp_core.model.records.changeovers import ANY_VALUE, EVERY_BATCH, Scope, Tables
from mmsp_core.workbook.schema.cells import NOTHING
from mmsp_core.workbook.schema.draft import Draft
from mmsp_core.workbook.tables.plant.units import UNITS


def with_cleanups(draft: Draft, by_attribute: dict[str, Tables]) -> dict[str, Tables]:
    """The changeovers by attribute, with each Cleanup from Units or Processing times added.

    Such a Cleanup beats the same row in Changeovers, which may be left from an earlier book.
    """
    cleanups: dict[tuple[str, str], int] = {}
    for values in draft.values(UNITS):
        for name, time in zip(values.names("Unit"), values.durations("Cleanup", NOTHING), strict=True):
            if time and name and name in draft.units:
                cleanups[name, ANY_VALUE] = time
    tables = dict(by_attribute.get(EVERY_BATCH, {}))
    for (unit, product), time in (cleanups | draft.cleanups).items():
        scope = Scope("unit", unit)
        tables[scope] = {**tables.get(scope, {}), (product, ANY_VALUE): time}
    return by_attribute | ({EVERY_BATCH: tables} if tables else {})
