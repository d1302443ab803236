"""Parses a formula in Excel's spelling, such as `IF([Rate] > 0, [Qty] / [Rate], 0)`, into a tree."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from mmsp_core.workbook.imports.functions import FUNCTIONS

_LONGEST, _DEEPEST = 8_192, 60  # characters, as in Excel, and levels of nesting
# The operators, from the lowest precedence to the highest.
_LEVELS = (("=", "<>", "<=", ">=", "<", ">"), ("&",), ("+", "-"), ("*", "/"), ("^",))
_TOKEN = re.compile(
    r"""\s*(?:
    (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) | (?P<text>"(?:[^"]|"")*"|“[^”]*”) |
    (?P<column>\[(?:'[][']|[^][]|\[[^][]*\])*\]) | (?P<word>[^\W\d][\w.]*) |
    (?P<sign><>|<=|>=|[-+*/^&=<>%(),;]) | (?P<stray>\S))""",
    re.VERBOSE,
)


class FormulaError(Exception):
    """The arguments are what is wrong and the cure."""


@dataclass(frozen=True)
class Constant:
    value: str | float | bool


@dataclass(frozen=True)
class Reference:
    header: str


@dataclass(frozen=True)
class Call:
    name: str  # of a function, or an operator's sign
    arguments: tuple["Node", ...]


Node = Constant | Reference | Call


def reference(header: str) -> str:
    """The header as a formula names it. As in Excel, an apostrophe goes before a bracket in it."""
    return "[" + re.sub(r"([][]|'(?=[][']|$))", r"'\1", header) + "]"


def literal(text: str) -> str:
    """The text as a formula writes it, in quotation marks."""
    return '"' + text.replace('"', '""') + '"'


def none_of(cell: str, texts: Sequence[str]) -> str:
    """The formula that holds where a cell, such as `[Status]`, is none of these texts."""
    tests = [f"{cell} <> {literal(text)}" for text in texts]
    return tests[0] if len(tests) == 1 else f"AND({', '.join(tests)})"


def references(node: Node) -> Iterator[str]:
    """The headers that a formula names."""
    if isinstance(node, Reference):
        yield node.header
    for argument in node.arguments if isinstance(node, Call) else ():
        yield from references(argument)


def with_values(text: str, values: dict[str, str]) -> str:
    """The formula with values in place of its headers: `900 / 150` for `[Qty] / [Rate]`."""

    def shown(token: re.Match[str]) -> str:
        column = token["column"]
        return token[0].replace(column, values[_header(column)]) if column else token[0]

    return _TOKEN.sub(shown, text.strip().removeprefix("=")).strip()


@lru_cache(maxsize=256)
def parsed(text: str) -> Node:
    if len(text) > _LONGEST:
        raise FormulaError("This formula is too long.", "Work it out in several steps.")
    parser = _Parser(text.strip().removeprefix("="))
    node = parser.expression(0, 0)
    if parser.token != ("end", ""):
        raise parser.unexpected()
    return node


def _header(token: str) -> str:
    return re.sub(r"'([]['])", r"\1", token[1:-1])


class _Parser:
    """A recursive descent parser. `depth` counts the open brackets and signs, to keep the tree shallow."""

    def __init__(self, text: str) -> None:
        tokens = [(match.lastgroup or "", match[0].strip()) for match in _TOKEN.finditer(text)]
        self._tokens = [("end", ""), *reversed(tokens)]

    @property
    def token(self) -> tuple[str, str]:
        return self._tokens[-1]

    def _accept(self, *signs: str) -> str:
        return self._tokens.pop()[1] if self.token[0] == "sign" and self.token[1] in signs else ""

    def _close(self) -> None:
        if not self._accept(")"):
            raise self.unexpected()

    def unexpected(self) -> FormulaError:
        kind, text = self.token
        if kind == "end":
            return FormulaError("This formula ends too early.", "Check that every bracket is closed.")
        if text in ('"', "["):
            return FormulaError(
                f"A {text} is not closed.", 'Write a column like [Quantity], and text like "Red".'
            )
        cure = "Write it as in Excel, with a point in numbers, such as [Quantity] * 1.5."
        return FormulaError(f"{text} is not expected here.", cure)

    def expression(self, level: int, depth: int) -> Node:
        if level == len(_LEVELS):
            return self._signed(depth)
        node = self.expression(level + 1, depth)
        while sign := self._accept(*_LEVELS[level]):
            depth += 1
            node = Call(sign, (node, self.expression(level + 1, depth)))
        return node

    def _signed(self, depth: int) -> Node:
        if depth > _DEEPEST:
            raise FormulaError("This formula has too many parts.", "Work it out in several steps.")
        if sign := self._accept("-", "+"):
            return Call(sign, (Constant(0.0), self._signed(depth + 1)))
        node = self._value(depth)
        return Call("/", (node, Constant(100.0))) if self._accept("%") else node

    def _value(self, depth: int) -> Node:
        if self._accept("("):
            node = self.expression(0, depth + 1)
            self._close()
            return node
        if self.token[0] in ("sign", "stray", "end"):
            raise self.unexpected()
        kind, text = self._tokens.pop()
        if kind == "number":
            return Constant(float(text))
        if kind == "text":
            return Constant(text[1:-1].replace('""', '"'))
        if kind == "column":
            return Reference(_header(text))
        if self._accept("("):
            return self._call(text.upper(), depth + 1)
        if text.upper() in ("TRUE", "FALSE"):
            return Constant(text.upper() == "TRUE")
        raise FormulaError(f"{text} is not known.", f'Write a column like [{text}], and text like "{text}".')

    def _call(self, name: str, depth: int) -> Call:
        if name not in FUNCTIONS:
            names = [known for known in FUNCTIONS if known.isalpha()]
            close = difflib.get_close_matches(name, names, 1, 0.75)
            cure = f"Did you mean {close[0]}?" if close else f"Use one of {', '.join(names)}."
            cure = "Add a lookup step instead." if "LOOKUP" in name else cure
            raise FormulaError(f"There is no function {name}.", cure)
        arguments = [] if self.token == ("sign", ")") else [self.expression(0, depth)]
        while self._accept(",", ";"):
            arguments.append(self.expression(0, depth))
        self._close()
        if len(arguments) not in (function := FUNCTIONS[name]).counts:
            raise FormulaError(f"{name} has the wrong number of parts.", f"Write it like {function.example}.")
        return Call(name, tuple(arguments))
