"""Every table that a problem is made of."""

from mmsp_core.workbook.tables.calendars import DOWNTIME, OVERTIME, PERIODS, SHIFTS
from mmsp_core.workbook.tables.changeovers import PAIR_KINDS
from mmsp_core.workbook.tables.concessions import CONCESSIONS
from mmsp_core.workbook.tables.connections import CONNECTIONS
from mmsp_core.workbook.tables.demand import DEMAND_GRID
from mmsp_core.workbook.tables.fixed import FIXED
from mmsp_core.workbook.tables.materials import COMPONENTS, DELIVERIES, SETTLED, STOCK
from mmsp_core.workbook.tables.orders import ORDERS
from mmsp_core.workbook.tables.products import PRODUCTS
from mmsp_core.workbook.tables.progress import PROGRESS
from mmsp_core.workbook.tables.resources import RESOURCE_USE, RESOURCES
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.times import ALLOWED_UNITS, TIME_KINDS, UNITS_BY_STEP
from mmsp_core.workbook.tables.units import UNITS
from mmsp_core.workbook.tables.waits import WAITS

KINDS = {
    kind.name: kind
    for kind in (
        *(ORDERS, UNITS, *TIME_KINDS, *PAIR_KINDS, PRODUCTS),
        *(RESOURCES, RESOURCE_USE, DOWNTIME, SHIFTS, OVERTIME, WAITS, FIXED, PROGRESS, SETTINGS),
        *(COMPONENTS, STOCK, DELIVERIES, SETTLED, CONNECTIONS, CONCESSIONS),
        *(DEMAND_GRID, ALLOWED_UNITS, UNITS_BY_STEP, PERIODS),
    )
}
RECORD_KINDS = tuple(kind for kind in KINDS.values() if kind.record)
