"""Writes the tables of docs/benchmarks.md, by running the commands that stand above them.

    python -m benchmarks.publish FOLDER RELEASE [--only WORD...]

FOLDER holds the reference books, and RELEASE is a checkout of the last release. Run nothing else meanwhile.
"""

import argparse
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from itertools import groupby
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
_BLOCK = re.compile(r"(<!-- figures -->\n```sh\n(.*?)\n```\n).*?(<!-- end of figures -->)", re.DOTALL)


def rewritten(page: str, output_of: Callable[[str], str | None]) -> str:
    """A block stays as it is where its command gives None."""

    def block(found: re.Match[str]) -> str:
        output = output_of(found[2].replace("\\\n", " "))
        if output is None:
            return found[0]
        parts = groupby(output.splitlines(), lambda line: line.startswith("|"))
        tables = ["\n".join(lines) for is_table, lines in parts if is_table]
        return "\n".join((found[1], *(f"{table}\n" for table in tables), found[3]))

    return _BLOCK.sub(block, page)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("release")
    parser.add_argument("--only", nargs="+", default=[""], metavar="WORD", help="in a command")
    arguments = parser.parse_args()
    for _, command, _ in _BLOCK.findall(PAGE.read_text(encoding="utf-8")):
        if any(word in command for word in arguments.only):
            print(command, file=sys.stderr, flush=True)
            command = command.replace("\\\n", " ")
            words = (w.replace("FOLDER", arguments.folder) for w in shlex.split(command)[1:])
            call = [sys.executable, *(arguments.release if word == "RELEASE" else word for word in words)]
            output = subprocess.check_output(call, encoding="utf-8")
            PAGE.write_text(
                rewritten(PAGE.read_text(encoding="utf-8"), {command: output}.get), encoding="utf-8"
            )


if __name__ == "__main__":
    main()
