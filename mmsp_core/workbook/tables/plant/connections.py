"""The Connections table: the pipes and conveyors between units."""

from mmsp_core.model.records.equipment import Connection
from mmsp_core.workbook.schema.cells import NOTHING, as_name
from mmsp_core.workbook.schema.draft import Draft, Entries
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.types import DURATION, NAME
from mmsp_core.workbook.tables import words

CONNECTIONS = Kind(
    "Connections",
    "Where a batch can go from a unit. A unit that is not under From leads everywhere.",
    "pipes piping pipework conveyors transfers transfertimes transporttimes verbindungen leitungen",
    (
        Column(
            "From",
            NAME,
            "source",
            "A unit, several, or a stage.",
            "fromunit frommachine fromtank fromline fromvessel source sourceunit von",
        ),
        Column(
            "To",
            NAME,
            "target",
            "The units that it leads to.",
            "tounit tomachine totank toline tovessel target targetunit destination nach",
        ),
        Column(
            "Time",
            DURATION,
            "time",
            "The least time on the way.",
            f"transfertime transporttime traveltime {words.TIME}",
        ),
    ),
    each("From", "To"),
    Connection,
    "connections",
    standard=3,
)


def read_connections(draft: Draft) -> tuple[Connection, ...]:
    times: Entries[tuple[str, str], int] = Entries()
    for values in draft.values(CONNECTIONS):
        sides = (
            values.read(side, lambda cell: draft.units_listed(as_name(cell)), required=True)
            for side in ("From", "To")
        )
        rows = zip(*sides, values.durations("Time", NOTHING), strict=True)
        for row, (sources, targets, time) in enumerate(rows):
            for source, target in ((one, other) for one in sources or () for other in targets or ()):
                times.enter((source, target), time or 0, (values, row, "Time"), "The time from {0} to {1}")
                draft.places.setdefault(("connection", source), values.place(row, "From"))
    return tuple(Connection(*pair, time) for pair, time in times.items() if {*pair} <= draft.units.keys())
