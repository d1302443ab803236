"""Every table that a problem is made of."""

from mmsp_core.workbook.tables.changeovers.kinds import PAIR_KINDS
from mmsp_core.workbook.tables.order_book.demand import DEMAND_GRID
from mmsp_core.workbook.tables.order_book.materials import COMPONENTS, DELIVERIES, SETTLED, STOCK
from mmsp_core.workbook.tables.order_book.orders import ORDERS
from mmsp_core.workbook.tables.order_book.products import PRODUCTS
from mmsp_core.workbook.tables.plant.connections import CONNECTIONS
from mmsp_core.workbook.tables.plant.resources import RESOURCE_USE, RESOURCES
from mmsp_core.workbook.tables.plant.times import ALLOWED_UNITS, TIME_KINDS, UNITS_BY_STEP
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.tables.plant.waits import WAITS
from mmsp_core.workbook.tables.settings import SETTINGS
from mmsp_core.workbook.tables.shop_floor.concessions import CONCESSIONS
from mmsp_core.workbook.tables.shop_floor.fixed import FIXED
from mmsp_core.workbook.tables.shop_floor.progress import PROGRESS
from mmsp_core.workbook.tables.working_time.calendars import DOWNTIME, OVERTIME, PERIODS, SHIFTS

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
