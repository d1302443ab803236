"""What a header or a title says: its words, and the unit of time that it names."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from mmsp_core.model.clock import DAY, HOUR, MINUTE, WEEK
from mmsp_core.workbook.values.names import name_key

TOTALS = frozenset(["total", "sum", "average", "合计", "总计"])  # headers of a matrix's column of totals
TIME_WORDS = {
    word: length
    for length, words in {
        1000: "s sec secs second seconds 秒 sek sekunden secondes seg segundos secondi sn сек 초",
        MINUTE: "m min mins minute minutes minuten 分 分钟 minuto minutos minuti minuty dk dakika мин 분",
        HOUR: "h hr hrs hour hours std stunden 时 小时 stunde heure heures hora horas ore uur uren godz saat "
        "ч час часы",
        DAY: "d day days tage 天 日 jours dias giorni dagen",
        WEEK: "wk wks week weeks 周",
    }.items()
    for word in words.split()
}
"""The length in milliseconds of each unit of time, by the words and abbreviations for it."""
TIME_NAMES = {1000: "seconds", MINUTE: "minutes", HOUR: "hours", DAY: "days", WEEK: "weeks"}
PARTICLES = frozenset(str.split("de da do di du del della des la le d l"))  # as in "date de livraison"
_UNACCENTED = str.maketrans("ıłøđ", "ilod")


class Heading(NamedTuple):
    """A header taken apart. `Setup time (min)` has the words ("setup", "time") and a unit of one minute."""

    words: tuple[str, ...]
    time_unit: int | None
    remark: tuple[str, ...]  # the words in brackets

    @property
    def key(self) -> str:
        """The words run together, as the lists of known headers have them: `setuptime`."""
        return "".join(self.words)


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return unicodedata.normalize("NFC", bare).translate(_UNACCENTED)


def words_of(text: str) -> tuple[str, ...]:
    """The words in lower case and without accents: ("due", "date") for `DueDate` or `due_date`."""
    text = re.sub("(?<=[a-z])(?<!Uo)(?=[A-Z])", " ", unicodedata.normalize("NFKC", text[:200]))
    return tuple(re.findall(r"[\u4e00-\u9fff]+|[^\W_\u4e00-\u9fff]+", unaccented(text.casefold())))


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    text = unicodedata.normalize("NFKC", text[:200])
    brackets = r"[(\[【][^)\]】]*[)\]】]"
    words = words_of(re.sub(brackets, " ", text))
    remark = words_of(" ".join(re.findall(brackets, text)))
    is_pattern = any(re.fullmatch("mm|ss|yy(yy)?", word) for word in remark)  # as in (d/m/yyyy) or (h:mm)
    units = [] if is_pattern else [TIME_WORDS[word] for word in remark if word in TIME_WORDS]
    if words and words[-1] in TIME_WORDS and (len(words[-1]) > 1 or len(words) > 1):
        units = units or [TIME_WORDS[words[-1]]]
        if len(words) > 1:
            words = words[: -2 if words[-2] == "in" else -1]
    elif match := re.fullmatch("(.+?)(分钟|小时)", words[-1] if words else ""):
        words, units = (*words[:-1], match[1]), [TIME_WORDS[match[2]]]
    if len(words) > 2:
        words = (words[0], *(word for word in words[1:-1] if word not in PARTICLES), words[-1])
    return Heading(words, units[-1] if units else None, remark)


def spelt_time_unit(title: str, is_per_piece: bool = False) -> int | None:
    """The unit of time that a word anywhere in the title names, as in `Hours needed`.

    Short words such as h and min count only with `is_per_piece`, as in `min per piece`.
    """
    text = re.sub("(?<=[a-z])(?=[A-Z])|_", " ", title[:200])
    # Before another word, these mean standard and minimum.
    words = words_of(re.sub(r"(?i)\b(std|min)[ .]+(?!(per|pro|par|por|je)\b)(?=[^\W\d])", "", text))
    named = (word for word in words if word in TIME_WORDS and word != "m")
    return next((TIME_WORDS[w] for w in named if is_per_piece or (len(w) > 2 and w != "min")), None)


def with_time_unit(title: str, unit: int | None) -> str:
    """`Time (minutes)` for `Time`, unless it names a unit already."""
    return f"{title} ({TIME_NAMES[unit]})" if unit and not heading(title).time_unit else title


def file_stem(file: str) -> str:
    """The file's name without its extension, and without the "(2)" that a browser adds."""
    return re.sub(r"( \(\d+\))?\.\w{2,4}$", "", file)


def time_unit_in(title: str, is_name: bool = False) -> int | None:
    """The unit of time that a title gives for a whole table, as "Times (h)" and "All times in minutes" do.

    With `is_name`, a name like "times_min" gives one too. "Line D", "Orders (day 2)" and "Next 14 days" give
    none.
    """
    text = name_key(title).replace("_", " ")
    word = "(min(?:ute)?s?|hrs|hours|days|sec(?:onds)?|分钟|小时)"
    patterns = [rf"[(\[]{word}[)\]]", r"[(\[](h)[)\]]", rf"(?:\bin |units? ?[:=]? |单位[: ]*){word}\b"]
    if is_name:
        patterns.append(rf"(?<!\d) {word}$")
    found = (match[1] for pattern in patterns if (match := re.search(pattern, text)))
    return TIME_WORDS.get(next(found, ""))
