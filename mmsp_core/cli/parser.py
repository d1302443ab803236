"""The arguments of every command. Nothing slow is imported here, so that --help answers at once."""

import glob
import math
import os
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from mmsp_core import __version__
from mmsp_core.model.measures.figures import OBJECTIVES
from mmsp_core.model.result import DEFAULT_SECONDS, METHODS, RULES, Options
from mmsp_core.people.roles import ROLES
from mmsp_core.planning.advice.assumptions import DEFAULT_SPREAD

_EXIT_CODES = "Exit codes: 0 done, 2 bad input, 3 no valid schedule. On 2 and 3 no file is written."


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="mmsp", description="Schedules for multi-stage batch plants.", epilog=_EXIT_CODES
    )
    parser.add_argument("--version", action="version", version=f"MMSP Planner {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose, add_arguments in (
        ("app", "open the dashboard", _app),
        ("user", "add, list or remove the people who may sign in to the dashboard", _user),
        ("check", "read the files and show what was understood, with every note and error", _check),
        ("solve", "find a schedule and write it to a workbook", _solve),
        ("verify", "list every rule that a schedule breaks, and its figures", _verify),
        ("replan", "update a plan from a given moment on, keeping what has started", _replan),
        ("dispatch", "write the shop floor's lists for a day or a shift", _dispatch),
        ("risk", "give each order's chance of being on time", _risk),
        ("advise", "rank the changes to the plant that would help most", _advise),
        ("study", "compare methods over many runs", _study),
        ("template", "write an example workbook to fill in, with every column explained", _template),
    ):
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        add_arguments(command)
    return parser


def _user(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    add = actions.add_parser("add", help="add a user; from the first one on, everybody has to sign in")
    add.add_argument("name", metavar="NAME")
    add.add_argument(
        "--role",
        required=True,
        choices=ROLES,
        help="a planner may do everything, the floor reports progress, and a viewer only looks",
    )
    add.add_argument(
        "--password-stdin", action="store_true", help="read the password, instead of asking for it"
    )
    add.add_argument("--replace", action="store_true", help="give an existing user a new password and role")
    actions.add_parser("list", help="name every user, with the role")
    actions.add_parser("remove", help="remove a user, who is signed out at once").add_argument(
        "name", metavar="NAME"
    )


def _app(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=_port, metavar="N", help="default: 8501, or the next free one")
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="ADDRESS",
        help="where to listen (default: this computer only); add users first",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _check(parser: ArgumentParser) -> None:
    _input(parser)
    parser.add_argument("--json", action="store_true", help="print everything that was read, as JSON")
    parser.add_argument(
        "--save-mapping", type=Path, metavar="FILE.json", help="write what was understood as import steps"
    )


def _solve(parser: ArgumentParser) -> None:
    _input(parser)
    _output(parser, "PLAN.xlsx")
    _without(parser)
    _json(parser)
    _search(parser)


def _verify(parser: ArgumentParser) -> None:
    _input(parser)
    parser.add_argument(
        "--schedule", type=Path, required=True, metavar="PLAN.xlsx", help="an export, or your own table"
    )
    _without(parser)
    _json(parser)


def _replan(parser: ArgumentParser) -> None:
    parser.epilog = "A MOMENT is a date-time such as 2027-03-02T14:00, or time units after the plan start."
    parser.add_argument("plan", type=Path, metavar="PLAN.xlsx", help="the exported plan")
    parser.add_argument(
        "files", action=_Files, nargs="*", metavar="FILE", help="new tables, such as orders or progress"
    )
    _mapping(parser)
    _output(parser, "NEW.xlsx")
    parser.add_argument(
        "--now",
        type=moment,
        metavar="MOMENT",
        help="work that started before this moment stays as it is (default: the present)",
    )
    parser.add_argument(
        "--freeze",
        type=_number,
        default=0.0,
        metavar="TIME",
        help="also keep the work that starts within this many time units after --now",
    )
    parser.add_argument(
        "--down",
        nargs=3,
        action="append",
        default=[],
        metavar=("UNIT", "FROM", "TO"),
        help="a unit is down between two moments; may be repeated",
    )
    parser.add_argument(  # --down "" means the same, but PowerShell drops an empty argument
        "--plant-down",
        nargs=2,
        action="append",
        default=[],
        metavar=("FROM", "TO"),
        help="the whole plant is down between two moments; may be repeated",
    )
    parser.add_argument(
        "--interrupted",
        type=partial(_decision, ("restart", "finish", "pause")),
        action="append",
        default=[],
        metavar="[ORDER=]CHOICE",
        help="for a running batch that a breakdown hits: restart, finish or pause; may be repeated",
    )
    parser.add_argument(
        "--expired",
        type=partial(_decision, ("restart", "accept")),
        action="append",
        default=[],
        metavar="[ORDER=]CHOICE",
        help="for material that would wait too long: restart (make it again) or accept (use it, marked)",
    )
    _json(parser)
    _search(parser, goal="the old plan's")


def _dispatch(parser: ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN.xlsx", help="the exported plan")
    _output(parser, "LIST.xlsx")
    parser.add_argument("--day", type=moment, metavar="MOMENT", help="such as 2027-03-02 (default: today)")
    parser.add_argument("--shift", type=_count, metavar="N", help="only that day's first, second, ... shift")


def _risk(parser: ArgumentParser) -> None:
    _question_about_a_plan(parser)
    parser.add_argument(
        "--spread",
        type=_number,
        default=DEFAULT_SPREAD,
        metavar="SHARE",
        help=f"how much durations vary: 0.2 is up to 20%% shorter or longer (default: {DEFAULT_SPREAD})",
    )
    parser.add_argument(
        "--breakdowns",
        type=_number,
        nargs=2,
        metavar=("EVERY", "REPAIR"),
        help="a unit's mean running time between breakdowns, and the time for a repair (default: none)",
    )
    parser.add_argument(
        "--runs",
        type=_count,
        metavar="N",
        help="how often the plan is simulated (default: 1,000, or fewer for many orders)",
    )


def _advise(parser: ArgumentParser) -> None:
    _question_about_a_plan(parser)
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for all trials together (default: 20, or more for many orders)",
    )


def _question_about_a_plan(parser: ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, metavar="PLAN.xlsx", help="the exported plan")
    parser.add_argument(
        "--out", type=Path, metavar="NEW.xlsx", help="also write the plan, with the answer added as sheets"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the seed of the random choices")
    _json(parser)


def _study(parser: ArgumentParser) -> None:
    _input(parser)
    _output(parser, "STUDY.xlsx")
    _without(parser)
    parser.add_argument("--separate", action="store_true", help="each FILE is a book of its own")
    parser.add_argument(
        "--runs", type=_count, default=30, metavar="N", help="runs of each method (default: 30)"
    )
    parser.add_argument(
        "--methods",
        nargs="+",
        metavar="NAME",
        help="from milp, cpsat, or-ga, nr-ga, or-caga, nr-caga, caga-plus (or/nr: the old and the new rule)",
    )
    parser.add_argument(
        "--orders", type=_count, nargs="+", default=[], metavar="N", help="study the first N orders of a book"
    )
    parser.add_argument("--exact-time-limit", type=_number, metavar="SECONDS", help="for milp and cpsat")
    parser.add_argument("--cluster", metavar="ADDRESS", help="hand the runs to this Dask scheduler")
    _search(parser, one_method=False)


def _template(parser: ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT.xlsx", help="the workbook to write")


def _input(parser: ArgumentParser) -> None:
    parser.add_argument("files", action=_Files, nargs="+", metavar="FILE", help="workbooks or CSV files")
    parser.add_argument(
        "--plan-start",
        type=_date_time,
        metavar="DATE",
        help="such as 2027-03-01T06:00, for a book with dates",
    )
    _mapping(parser)


def _mapping(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--mapping", type=Path, metavar="FILE.json", help="import steps, and answers to questions"
    )
    parser.add_argument(
        "--accept", action="store_true", help="take each suggested answer that the files support"
    )


def _output(parser: ArgumentParser, name: str) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar=name, help="the workbook to write")


def _without(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--without",
        action="append",
        default=[],
        metavar="RESOURCE",
        help="plan as if this resource had no limit; may be repeated",
    )


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the outcome as one JSON object")


def _search(parser: ArgumentParser, *, goal: str = Options.objective, one_method: bool = True) -> None:
    """Each flag is named after its field of Options, and stays None unless it is given."""
    add = parser.add_argument_group("search").add_argument
    add("--objective", choices=OBJECTIVES, help=f"the goal of the search (default: {goal})")
    if one_method:
        add("--method", choices=METHODS, help=f"default: {Options.method}")
        add(
            "--rule",
            choices=RULES,
            help=f"how caga and ga place batches (default: {Options.rule}); the other methods ignore it",
        )
    add("--time-limit", type=float, metavar="SECONDS", help=f"default: {DEFAULT_SECONDS:g}")
    add(
        "--generations",
        type=int,
        metavar="N",
        help="stop after N generations; without --time-limit, the run is then repeatable",
    )
    add("--seed", type=int, metavar="N", help="the seed of the random choices")
    add("--workers", type=int, metavar="N", help="how many cores to use (default: all)")
    add = parser.add_argument_group("the chain of agents").add_argument
    add("--chain-size", type=int, metavar="N", help="number of agents (default: by the book's size)")
    for name, meaning in (
        ("k1", "crossover probability of agents better than the mean"),
        ("k2", "crossover probability of the others"),
        ("k3", "self-learning probability of agents better than the mean"),
        ("k4", "self-learning probability of the others"),
    ):
        add(f"--{name}", type=float, metavar="P", help=f"{meaning} (default: {getattr(Options, name):g})")
    add(
        "--stop-change", type=float, metavar="X", help="caga and ga stop once the mean changes by less than X"
    )
    add("--stop-generations", type=int, metavar="N", help="... in N generations in a row; 0 turns this off")


class _Files(Action):
    """Takes a list of files, and expands a pattern such as *.csv, which the shells of Windows do not."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option_string: str | None = None
    ) -> None:
        setattr(namespace, self.dest, [Path(file) for name in values for file in self._matches(name)])

    @staticmethod
    def _matches(name: str) -> list[str]:
        """A name that matches nothing stays, so that the reader can say that there is no such file."""
        if os.path.exists(name):
            return [name]
        found = glob.glob(name.replace("[", "[[]"))  # only * and ? are wildcards on Windows
        # While a workbook is open, Excel keeps a hidden file beside it whose name begins with ~$.
        return sorted(file for file in found if not Path(file).name.startswith("~$")) or [name]


def moment(text: str) -> datetime | float:
    """A number of time units after the plan start, or a date with or without a time."""
    try:
        return _number(text)
    except ArgumentTypeError:
        return _date_time(text)


def _decision(choices: tuple[str, ...], text: str) -> tuple[str, str]:
    """Splits "A=pause" into the order and the choice. A bare "pause" is for all orders: its order is ""."""
    order, _, choice = text.rpartition("=")
    if choice not in choices:
        cure = f"Write {', '.join(choices[:-1])} or {choices[-1]}, or as in A={choices[-1]}."
        raise ArgumentTypeError(f"{text!r} is no choice. {cure}")
    return order, choice


def _date_time(text: str) -> datetime:
    try:
        value = datetime.fromisoformat(text.strip())
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date. Write it like 2027-03-01T06:00.") from None
    if value.tzinfo is not None:
        raise ArgumentTypeError(f"{text!r} has a time zone. Give the plant's wall-clock time without one.")
    return value


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number of 0 or more.")
    return value


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number of 1 or more.")
    return int(text)


def _port(text: str) -> int:
    if _count(text) > 65535:
        raise ArgumentTypeError("The highest port is 65535.")
    return int(text)
