"""Runs a command, and turns whatever goes wrong into a sentence and an exit code."""

import io
import os
import sys
from collections.abc import Sequence

from mmsp_core.cli.console import Exit, say, say_notices
from mmsp_core.cli.parser import build_parser
from mmsp_core.model.notices import InputError


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every code page has every name
    parser, argv = build_parser(), sys.argv[1:] if argv is None else argv
    if not argv:
        parser.exit(Exit.BAD_INPUT, parser.format_help())
    arguments = parser.parse_args(argv)
    try:
        from mmsp_core.cli.commands import COMMANDS

        code = COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return code
    except InputError as error:
        say_notices(error.notices)
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        say("Interrupted.")
        return Exit.INTERRUPTED
    except BrokenPipeError:  # as in `mmsp check --json | head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.FAULT
    except Exception as error:
        if os.environ.get("MMSP_DEBUG"):
            raise
        say(f"MMSP Planner failed: {error!r}. Set MMSP_DEBUG=1 to see where, and please report it.")
        return Exit.FAULT
