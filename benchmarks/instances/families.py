"""The public instances, with their sources and best known values. docs/benchmarks.md credits the authors."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePosixPath
from typing import NamedTuple

from benchmarks.instances import formats
from benchmarks.instances.files import Instance, Source
from mmsp_core.model.problem import Problem
from mmsp_core.model.records.route import Wait

EXPERIMENTS = Source("PyJobShop/Experiments", "754bb11172686cad63094e339f63e9b48242d5a6")
CICIRELLO = Source("cicirello/scheduling-benchmarks", "e7b6158e4689d80535ae438bf7b8a38d93c07f58")
SCHEDULEOPT = Source("ScheduleOpt/benchmarks", "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091")
OPTALCP = Source("ScheduleOpt/optalcp-benchmarks", "adcef15768749259db68e57b2744632848c70aa0")


class Family(NamedTuple):
    name: str
    objective: str
    instances: list[Instance]


def _instances(
    source: Source, pattern: str, read: Callable[[str], Problem], best_known: Mapping[str, int]
) -> list[Instance]:
    """Each key of `best_known` takes the place of {} in the path's pattern."""
    return [
        Instance(PurePosixPath(key).name, source, pattern.format(key), read, value)
        for key, value in best_known.items()
    ]


def _with_operators(path: str, operators: int, optimum: int) -> Instance:
    name = f"{PurePosixPath(path).name} with {operators}"
    read = partial(formats.job_shop_with_operators, operators=operators)
    return Instance(name, SCHEDULEOPT, _JOB_SHOPS.format(path), read, optimum)


_JOB_SHOPS = "jobshop/instances/text/{}.txt"
_TAILLARD = "data/instances/NPFSP/{}.txt"

# The comment above a family says where its best known values are published.
FAMILIES = (
    # EXPERIMENTS, data/bks.csv and data/results.csv. The sequence may differ from stage to stage.
    Family(
        "Flow shop",
        "makespan",
        _instances(
            EXPERIMENTS, _TAILLARD, formats.flow_shop, {"2": 1358, "19": 1586, "42": 2867, "72": 5349}
        ),
    ),
    # EXPERIMENTS, data/bks.csv.
    Family(
        "Flow shop, no waiting",
        "makespan",
        _instances(
            EXPERIMENTS,
            _TAILLARD,
            partial(formats.flow_shop, wait=Wait(most=0)),
            {"1": 1486, "31": 3160, "51": 6129, "71": 8055},
        ),
    ),
    # github.com/fontanf/shopschedulingsolver, data/data_pfss_blocking_makespan.csv.
    Family(
        "Flow shop, no storage",
        "makespan",
        _instances(
            EXPERIMENTS,
            _TAILLARD,
            partial(formats.flow_shop, wait=Wait(storage=False)),
            {"1": 1374, "31": 2974, "51": 4479, "71": 6896},
        ),
    ),
    # EXPERIMENTS, data/bks/Results_22_9_2021.xlsx, column UB: CP Optimizer in an hour.
    # The values in data/bks.csv are not used here, because most are lower bounds and not schedules.
    Family(
        "Hybrid flow shop",
        "makespan",
        _instances(
            EXPERIMENTS,
            "data/instances/HFSP/{}.txt",
            formats.hybrid_flow_shop,
            {"24": 972, "287": 943, "577": 2135, "1016": 1974},
        ),
    ),
    # SCHEDULEOPT, jobshop/solutions/bks.json. All are optimal.
    Family(
        "Job shop",
        "makespan",
        _instances(
            SCHEDULEOPT,
            _JOB_SHOPS,
            formats.job_shop,
            {
                "FisherThompson1963/ft10": 930,
                "AdamsBalasZawack1988/abz7": 656,
                "Taillard1993/ta21js": 1642,
                "Taillard1993/ta51js": 2760,
            },
        ),
    ),
    # SCHEDULEOPT, flexible-jobshop/solutions/bks.json.
    Family(
        "Flexible job shop",
        "makespan",
        _instances(
            SCHEDULEOPT,
            "flexible-jobshop/instances/fjsp/{}.txt",
            formats.flexible_job_shop,
            {
                "Brandimarte1993/mk06": 57,
                "Brandimarte1993/mk10": 193,
                "DauzerePeresPaulli1994/07a": 2254,
                "HurinkJurischThole1994/rdata/la40": 955,
            },
        ),
    ),
    # OPTALCP, benchmarks/jobshop-operators/results. All are optimal.
    Family(
        "Job shop with operators",
        "makespan",
        [
            _with_operators("FisherThompson1963/ft10", 5, 1057),
            _with_operators("Lawrence1984/la21", 7, 1145),
            _with_operators("AdamsBalasZawack1988/abz7", 7, 1053),
            _with_operators("Taillard1993/ta21js", 10, 2017),
        ],
    ),
    # OPTALCP, benchmarks/rcpsp/results, which are optimal. For j12013_1: EXPERIMENTS, data/bks/J120_0.csv.
    Family(
        "Project with resources",
        "makespan",
        _instances(
            OPTALCP,
            "benchmarks/rcpsp/data/{}.sm",
            formats.project,
            {"j60/j605_1": 76, "j60/j6041_1": 122, "j120/j1201_1": 105, "j120/j12013_1": 126},
        ),
    ),
    # github.com/fontanf/shopschedulingsolver, data/data_pfss_tt.csv. Those schedules keep one sequence in
    # all stages. Neither solver here is held to that, so both can beat them.
    Family(
        "Flow shop with due dates",
        "tardiness",
        _instances(
            EXPERIMENTS,
            "data/instances/TT-PFSP/{}.txt",
            formats.flow_shop_with_due_dates,
            {"3": 2564, "184": 13371, "199": 81354, "361": 32237},
        ),
    ),
    # The optima of Tanaka and Araki.
    Family(
        "One unit with changeovers",
        "tardiness",
        _instances(
            CICIRELLO,
            "wtsds/wt_sds_{}.instance",
            formats.single_machine_with_setups,
            {"41": 69102, "65": 126696, "80": 18157, "120": 396183},
        ),
    ),
)
