"""The Units table."""

import re
from collections.abc import Iterable
from dataclasses import replace

from mmsp_core.model.records.plant import Unit
from mmsp_core.workbook.report import counted
from mmsp_core.workbook.schema.cells import Values
from mmsp_core.workbook.schema.draft import Draft, elsewhere
from mmsp_core.workbook.schema.kind import Column, Kind, each
from mmsp_core.workbook.schema.records import read_fields
from mmsp_core.workbook.schema.types import (
    DURATION,
    FLAG,
    MOMENT,
    NAME,
    NUMBER,
    SHARE,
)
from mmsp_core.workbook.tables import embedded_columns, words
from mmsp_core.workbook.tables.order_book.products import are_in_order
from mmsp_core.workbook.tables.plant.unit_equipment import CLEANING_COLUMNS, LOAD_COLUMNS, check_equipment

UNITS = Kind(
    "Units",
    "One row for each machine, vessel or line.",
    "machines lines equipment workcenters workcentres processingunits unitlist machinelist "
    "加工单元 单元 设备 设备表 机器 产线 maschinen workstations machinetools arbeitsplätze anlagen "
    "postestravail máquinas centrostrabajo centrostrabalho macchine maszyny makineler станки оборудование "
    "設備 機械 설비",
    (
        Column("Unit", NAME, "name", "Its name, used once.", words.UNIT),
        Column(
            "Stage",
            NAME,
            "stage",
            "Without step numbers, orders pass the stages as they first appear here.",
            words.STAGE,
        ),
        Column(
            "Available from",
            MOMENT,
            "available_from",
            "The unit is busy until this moment.",
            "availableat availabledate availabletime available freefrom readytime readyat ready "
            "releasetime release initialavailabletime 可用时间 可用起始时间",
        ),
        Column(
            "Setup",
            DURATION,
            "setup",
            "A fixed time before every batch.",
            words.SETUP,
        ),
        Column(
            "Last product",
            NAME,
            "last_product",
            "What ran last, for the first changeover.",
            "lastsku lastitem lastmaterial previousproduct currentproduct currentsku initialproduct "
            "initialsku initialstate 上一产品 上个产品 当前产品",
        ),
        Column(
            "Can pause",
            FLAG,
            "can_pause",
            "yes: a batch may stop for a break and go on afterwards.",
            "pause pausable interruptible resumable 可暂停 可中断",
        ),
        Column("Max batch", NUMBER, "max_batch", "The largest quantity that it holds.", words.MAX_BATCH),
        Column("Min batch", NUMBER, "min_batch", "The least quantity that it can run.", words.MIN_BATCH),
        *LOAD_COLUMNS,
        *CLEANING_COLUMNS,
        Column(
            "Last product at",
            MOMENT,
            "last_at",
            "When it ran the Last product. Blank: before every batch of the plan.",
        ),
        Column("Last product given", NAME, "last_given", "Written by a replan: your own Last product."),
        Column(
            "Runs at",
            SHARE,
            "efficiency",
            "Its efficiency. At 50%, every batch takes twice its time.",
            words.EFFICIENCY,
            is_embedded=True,
        ),
        Column(
            "Cleanup",
            DURATION,
            "",
            "A time after every batch.",
            words.CLEANUP,
            is_embedded=True,
            is_rule=True,
        ),
        Column(
            "Places",
            NUMBER,
            help="So many batches run in it at once, each with its own start and end.",
            words="jobcapacity paralleljobs concurrentjobs simultaneousjobs maxjobs maxconcurrentjobs "
            "maxparalleljobs jobsatonce jobsinparallel parallelorders concurrentorders simultaneousorders "
            "ordersatonce parallelbatches concurrentbatches simultaneousbatches batchesatonce "
            "parallelcapacity concurrency slots parallelslots numberofslots plätze parallelaufträge "
            "paralleleaufträge gleichzeitigeaufträge einzelkapazitäten trabajossimultáneos 并行数 同时加工数",
            is_embedded=True,
            is_rule=True,
        ),
        replace(
            embedded_columns.RATE, help="Quantity per time unit, for products with no time of their own."
        ),
        replace(embedded_columns.TIME, words="processingtime processtime batchtime cycletime 加工时间"),
        embedded_columns.PER_PIECE,
        embedded_columns.STEP,
        Column(
            "Count",
            NUMBER,
            help="So many units of this kind, where they have no rows of their own.",
            words="numberofmachines numberofunits nummachines nmachines machinecount noofmachines machines "
            "units parallelmachines parallelunits anzahl anzahlmaschinen 台数 设备数量 机器数量 대수",
            is_embedded=True,
        ),
    ),
    (("Unit", "Stage"),),
    Unit,
    "units",
    standard=6,
    identified_by=each("Unit", "Stage"),
)


def read_units(draft: Draft) -> tuple[str, ...]:
    """Adds the units to the draft, and returns the stages in order."""
    for values in draft.values(UNITS):
        rows = read_fields(
            values,
            name=values.names("Unit", required=True),
            stage=_stages(values),
            extra=values.extras([c for c in values.table.other_columns if c not in values.table.consumed]),
        )
        for row, fields in enumerate(rows):
            if (name := fields.get("name")) is None:
                continue
            place = values.place(row, "Unit")
            if twin := draft.unit_names.get(name):
                message = f"The unit {name} is also in {elsewhere(draft.places['unit', twin], place)}."
                values.error(row, "Unit", message, "Give each unit one row and a name of its own.")
                continue
            draft.places["unit", draft.unit_names.add(name)] = place
            for limit in ("Min batch", "Max batch", "Max load", "Clean after"):
                draft.places[limit, "unit", name] = values.place(row, limit)
            if not are_in_order(values, row, fields.get("min_batch"), fields.get("max_batch")):
                del fields["min_batch"]
            check_equipment(values, row, fields)
            draft.places["last product", name] = values.place(row, "Last product")
            if "stage" in fields:
                fields["stage"] = draft.stage_names.add(fields["stage"])
                draft.units[name] = Unit(**fields)
    return natural_order(draft.stage_names)


def _stages(values: Values) -> list[str | None]:
    """The column Stage. Blanks are filled from above if each stage stands only once, as in merged cells.

    If each stage is written only once, as merged cells come out, blanks are filled from above.
    """
    stages = values.names("Stage")
    blank = [row for row, cell in enumerate(values.cells("Stage")) if cell is None]
    written = [stage for stage in stages if stage]
    if blank and blank[0] > 0 and len(set(written)) == len(written):
        for row in blank:
            stages[row] = stages[row - 1]
        message = f"Stage is blank for {counted(len(blank), 'unit')}. Each was put in the stage above it."
        values.report.warning(
            values.place(blank[0], "Stage"), message, "If that is wrong, fill in the stages."
        )
        return stages
    return values.names("Stage", required=True)


def natural_order(named: Iterable[str]) -> tuple[str, ...]:
    """The stages as they first appear, or sorted by number if all are named like S2 and S10."""
    stages = list(dict.fromkeys(named))
    matches = [re.fullmatch(r"(\D*?)[ _-]*(\d+(?:\.\d+)?)", stage) for stage in stages]
    numbers = {match.string: float(match[2]) for match in matches if match}
    if len(numbers) == len(stages) and len({match[1].casefold() for match in matches if match}) == 1:
        return tuple(sorted(stages, key=numbers.__getitem__))
    return tuple(stages)
