"""What a header hints at, where it is not one of the headers that we know."""

import re
from functools import lru_cache

from mmsp_core.workbook.schema.kind import ID_WORDS, NAME_WORDS, Kind
from mmsp_core.workbook.tables.plant.units import UNITS
from mmsp_core.workbook.values.headings import TIME_WORDS, heading, unaccented, words_of
from mmsp_core.workbook.values.per import per

_LONGEST_STEM, _SHORTEST_STEM = 16, 5  # letters of a word inside a longer one


class Stems:
    """A list of word beginnings. `text in stems` is true if a word of the text begins with one of them.

    A stem that ends in a dot must be a whole word, and an underscore stands for an optional space. Chinese,
    Japanese and Korean stems may stand anywhere.
    """

    def __init__(self, stems: str) -> None:
        parts = [
            stem if stem >= "\u3040" else rf"\b{stem.replace('_', ' ?').replace('.', chr(92) + 'b')}"
            for stem in unaccented(stems).split()
        ]
        self._pattern = re.compile("|".join(parts))

    def __contains__(self, text: str) -> bool:
        return bool(self._pattern.search(" ".join(words_of(text))))


# Numbers under these headers are not processing times.
NO_TIME = Stems(
    "price cost value amount revenue margin profit penalt eur. usd. preis kosten wert prix coût precio preço "
    "custo prezzo weight gewicht poids peso length width height size diameter thickness temp. temperat pct "
    "percent yield oee effici scrap year week. month index count. stock inventory priorit rank customer zip "
    "lead_time shelf avail total sum. version revision 价 成本 金额 重量 率 単価 금액"
)
# Dates under these headers are not due dates.
EARLIER = Stems(
    "creat enter entry order_date ordered modif chang updat start begin release ready receiv booking posting "
    "erfass angelegt anlage eingang début création inicio criação creación emiss 开始 创建 下单 開始 "
    "受注日 시작"
)
STARTING = Stems("start begin from. earliest")
OUTSTANDING = Stems("remain open. rest. restm outstanding balance target offen restant pendiente pendente 残")
DUE_SYMBOL = Stems("d_j. d_i.")  # as the literature writes it
ORDERED = Stems("ordered. bestellt commandé 订购 订货")
DONE_SO_FAR = Stems("done produced confirmed delivered scrap component min. max. lower upper")
ACTUAL = Stems("real. actual calc effective net. eff. 实际")
SETUP = Stems("setup set_up change clean rüst réglage prepara 准备 换 段取")
GROUPING = Stems(
    "type group kind area department dept section shop categor class function typ. gruppe bereich abteilung "
    "atelier tipo grupo área sector setor reparto workshop 类型 车间 部门 種類 유형"
)
DEPARTMENT = Stems(
    "department dept section shop. workshop area abteilung bereich atelier área sector setor reparto "
    "车间 部门"
)
SPEED = Stems("rate speed capacit kapasite kapazit output throughput cadenc 产能 速 能力")
PER_PERSON = Stems("person man. manhour operator worker employee head. 人")
# The product that a unit is running, or ran last.
ON_THE_UNIT = Stems("running current last. initial previous")
WORKING = Stems(
    "availab working open calendar shift verfügbar kalender disponib calendri 可用 日历 稼働 가동"
)
STEP_STEMS = frozenset(["stage", "step", "op", "o", "operation", "process", "phase", "工序", "工程", "공정"])
_UNIT_STEMS = frozenset(["m", "l", "u", "mc", "mach", "wc", "eq", "ws"])


@lru_cache(maxsize=4096)
def hinted_fields(kind: Kind, header: str) -> frozenset[str]:
    """The fields of the kind whose words occur within the header, as in `calc_rate` or `Auftragsposition`."""
    parts = set()
    said = heading(header)
    for word in (*said.words, *(() if said.key.isascii() else said.remark)):  # a translation in brackets
        shortest = 2 if word >= "\u3040" else _SHORTEST_STEM
        parts.add(word if len(word) > 2 or word >= "\u3040" else "")
        for length in range(shortest, min(len(word), _LONGEST_STEM + 1)):
            starts = range(len(word) - length + 1) if shortest == 2 else (0, len(word) - length)
            parts.update(word[start : start + length] for start in starts)
    return frozenset(kind.fields[part][0] for part in parts if part in kind.fields)


def is_output_per_time(header: str) -> bool:
    """Whether the header names a rate, as `Capacity per day` and `Bottles/h` do."""
    first = next(iter(heading(header).words), "")
    return per(header)[1] in {*TIME_WORDS, "shift"} - {"m"} and first not in TIME_WORDS


def is_limit(header: str) -> bool:
    """Whether the header names a limit. `Max. run days` does, and `Min per piece` does not."""
    return bool(re.match(r"(?i)(min|max)(imum)?[ ._]+(?!per)\w", header))


def is_id(header: str) -> bool:
    return header == "#" or heading(header).key in {*ID_WORDS, "reference", "referenz", "编号", "序号"}


def is_name(header: str) -> bool:
    return heading(header).key in {*NAME_WORDS, "名称", "名前", "이름"}


def stem_of(name: str) -> str:
    """`mixer` for `Mixer 2` and `Mixer B`."""
    stem = re.sub(r"[\W_]*\d+[a-z]?$|[ _-]+[a-z]$", "", name.casefold())
    return stem if stem != name.casefold() or len(stem) > 1 else ""


def look_like_units(names: list[str]) -> bool:
    """Whether most of the names sound like machines, as M1, M2 or Line A, Line B do."""
    stems = [stem_of(name) for name in names]
    alike = [stem for stem in stems if stem in _UNIT_STEMS or {"Unit", "Stage"} & hinted_fields(UNITS, stem)]
    return 2 * len(alike) > len(names)
