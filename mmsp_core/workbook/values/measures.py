"""Units of measure, such as kg and t, and what one is in another."""

import re
from typing import NamedTuple

from mmsp_core.workbook.values.headings import TIME_WORDS, heading, unaccented, words_of


class Measure(NamedTuple):
    symbol: str
    dimension: str  # only measures of one dimension can be converted
    size: float  # in kg, litres, metres, square metres or pieces


_SIZES: dict[str, dict[str, float]] = {
    "mass": {
        "mg": 1e-6,
        "g gr grm gram grams gramm grammes gramos г гр 克": 1e-3,
        "kg kgs kgm kilo kilos kilogram kilograms kilogramm kilogrammes kilogramos кг 公斤 千克": 1,
        "t to mt tn tne ton tons tonne tonnes tonnen tonelada toneladas tonnellate т 吨 噸 トン 톤": 1e3,
        "lb lbs pound pounds": 0.45359237,
        "oz ounce ounces": 0.028349523125,
    },
    "volume": {
        "ml мл 毫升": 1e-3,
        "cl": 1e-2,
        "l lt ltr ltrs litre litres liter liters litro litros litri л 升": 1,
        "hl hectolitre hectolitres hektoliter": 100,
        "m3 cbm kl м3 立方米": 1e3,
    },
    "length": {
        "mm": 1e-3,
        "cm": 1e-2,
        "m mtr lfm metre metres meter meters metros м 米": 1,
        "km": 1e3,
        "ft foot feet": 0.3048,
        "yd yard yards": 0.9144,
    },
    "area": {"m2 sqm qm м2 平方米": 1},
    "count": {
        "pcs pc pce piece pieces ea each nos st stk stuck pz pza piezas pecas szt adet шт 件 个 個 개": 1,
        "dozen doz dz": 12,
    },
    "gallons": {"gal gallon gallons": 1},  # American and British ones differ
}
_KNOWN = {
    word: Measure(words.split()[0], dimension, size)
    for dimension, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
# The next three lists are shorter than the one above on purpose. They serve where a word may mean something
# else: "to" in a header is seldom a tonne, and a machine may be called MT or CL.
_COMMON_MASSES = frozenset(str.split("kg kgs 公斤 千克 g lb lbs t ton tons tonnes mt 吨"))
COMMON_MEASURES = frozenset(
    str.split("kg g t l ml m m2 m3 pc pcs piece pieces ea each st stk un unit units box lb lbs 个 件")
) | frozenset(TIME_WORDS)
"""Cells like these show that a column headed Unit holds measures, and not machines."""
PIECE = frozenset(
    str.split(
        "piece pieces pc pcs unit units item items part parts each ea l litre liter litres st stk stuck "
        "pieza piezas peca pecas pezzo pz unite unidad unidade un stuk szt adet шт 件 片 个 個 台 本 개"
    )
)
"""After "per" in a header, these words say that a time is multiplied by the quantity."""
_OF_ANYTHING = frozenset(str.split("unit units un uom qty quantity"))
PACKS = "packs"  # the dimension of a rate such as `cases/h`. The orders may have any name for that pack.
PHYSICAL = ("mass", "volume", "length", "area", "gallons")
_PACKS = frozenset(str.split("cases boxes cartons bottles cans bags drums pallets packs jars rolls sheets"))
_PER = re.compile(r"/|\b(?:per|pro|par|por|je)\b|每")


def known_measure(text: str) -> Measure | None:
    """The measure that the text is a known word for, such as `KG` or `litres`, or None."""
    return _KNOWN.get("".join(words_of(text)))


def measure_named(text: str) -> Measure | None:
    """The measure in a cell such as `KG` or `t/h`.

    An unknown one, such as Pallet, is a dimension of its own.
    """
    word = "".join(words_of(_PER.split(text.casefold())[0]))
    if not word or word in _OF_ANYTHING:
        return None
    return _KNOWN.get(word) or Measure(text, unaccented(word), 1)


def measure_in(title: str) -> Measure | None:
    """The measure that a header names, as `Quantity (t)`, `Rate (kg/h)` and `min per 100 kg` do."""
    text = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", title[:200]).casefold()
    before, *after = _PER.split(re.sub(r"\b(kg|[tl])ph\b", r"\1/h", text), maxsplit=1)
    below = words_of(re.sub(r"^\s*[\d.,]+", "", "".join(after)))
    if below and below[0] in _KNOWN:
        return _KNOWN[below[0]]
    said = heading(before)
    words = words_of(before)[-1:] if after else (*said.remark, *said.words[-1:])
    if after and words and words[0] in _PACKS:
        return Measure(words[0], PACKS, 1)
    named = (word for word in words if word != "to" and (after or word not in TIME_WORDS.keys() - {"m"}))
    return next((_KNOWN[word] for word in named if word in _KNOWN), None)


def names_a_mass(header: str) -> bool:
    """Whether a header names a unit of mass, as `Weight (kg)` does."""
    said = heading(header)
    return not _COMMON_MASSES.isdisjoint((*said.remark, *said.words))
