"""Dates, times of day and weekdays that are written as text."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache

from mmsp_core.workbook.sheets import Cell
from mmsp_core.workbook.values.headings import unaccented
from mmsp_core.workbook.values.numbers import parse_number

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_OTHER_MONTHS = (
    "januar janvier enero janeiro gennaio januari ocak",
    "februar fevrier febrero fevereiro febbraio februari subat",
    "marz mrz mars marzo marco maart mrt mart",
    "avril abril aprile nisan",
    "mai mayo maio maggio mei mayis",
    "juni juin junio junho giugno haziran",
    "juli juillet julio julho luglio temmuz",
    "aout agosto augustus agustos",
    "septembre septiembre setembro settembre eylul",
    "oktober octobre octubre outubro ottobre ekim",
    "novembre noviembre novembro kasim",
    "dezember decembre diciembre dezembro dicembre aralik",
)
_OTHER_WEEKDAYS = (
    "montag lundi lunes segunda lunedi maandag 月曜日 월요일",
    "dienstag mardi martes terca martedi dinsdag 火曜日 화요일",
    "mittwoch mercredi miercoles quarta mercoledi woensdag 水曜日 수요일",
    "donnerstag jeudi jueves quinta giovedi donderdag 木曜日 목요일",
    "freitag vendredi viernes sexta venerdi vrijdag 金曜日 금요일",
    "samstag samedi sabado sabato zaterdag 土曜日 토요일",
    "sonntag dimanche domingo domenica zondag 日曜日 일요일",
)
_GERMAN_WEEKDAYS = ("mo", "di", "mi", "do", "fr", "sa", "so")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = (
    r"(?P<half>上午|下午)? ?(?P<hour>\d{1,2})"
    r"(?:[:时点](?P<minute>\d\d)分?(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?P<m>[ap]\.?m\.?)?"
)
_WITH_TIME = re.compile(
    rf"(?P<day>.*?)(?:[ ,]+|(?<=\d)t|(?<=日))(?:at )?{_TIME} ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_WEEKDAY_FIRST = re.compile(rf"^(?:{'|'.join(_WEEKDAYS)}|{'|'.join(day[:3] for day in _WEEKDAYS)})\b[.,]* *")


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:100]).lower().lstrip("'").split())


@lru_cache(maxsize=65_536)
def parse_date(text: str, day_first: bool) -> datetime | date | None:
    """The date or moment in a text, or None. It is a plain `date` where the text has no time of day.

    `day_first` decides only dates like 03/04/2026.
    """
    text = _WEEKDAY_FIRST.sub("", _plain(text))
    timed = _WITH_TIME.fullmatch(text)
    try:
        day = _day(timed["day"] if timed else text, day_first)
        if day is None or timed is None:
            return day
        after_midnight = _after_midnight(timed)
        return None if after_midnight is None else datetime(day.year, day.month, day.day) + after_midnight
    except (ValueError, OverflowError):
        return None


def parse_date_either_way(text: str) -> datetime | date | None:
    """The date with the day first or, if that is impossible, the month first. Good for spotting dates."""
    return parse_date(text, True) or parse_date(text, False)


def is_date(cell: Cell) -> bool:
    """Whether the cell holds a day, a moment or a month. A plain number such as 20270301 does not count."""
    if not isinstance(cell, str) or parse_number(cell, "point") is not None:
        return isinstance(cell, date)
    return bool(parse_date_either_way(cell) or parse_month(cell))


def has_zone(text: str) -> bool:
    timed = _WITH_TIME.fullmatch(_plain(text))
    return bool(timed and timed["zone"])


def parse_time_of_day(text: str) -> timedelta | None:
    """The time after midnight in a text like `14:30` or `2 pm`, or None."""
    match = re.fullmatch(_TIME, _plain(text))
    return _after_midnight(match) if match else None


def parse_weekdays(text: str) -> tuple[int, ...] | None:
    """The days in `Mon-Fri`, `Sat, Sun`, `Fri-Mon`, `daily` or `周一至周五`, with 0 for Monday."""
    text = re.sub(r" ?(?:[-–—~〜至到]|\b(?:to|through|bis|a|à|au)\b) ?", "-", _plain(text))
    groups = {"daily": "mon-sun", "every day": "mon-sun", "all": "mon-sun", "每天": "mon-sun"}
    groups |= {
        "weekdays": "mon-fri",
        "工作日": "mon-fri",
        "weekend": "sat-sun",
        "weekends": "sat-sun",
        "周末": "sat-sun",
    }
    days: set[int] = set()
    for part in filter(None, re.split(r"[,;/&+、 ]|\band\b", groups.get(text, text))):
        ends = [_weekday(word) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return None
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return tuple(sorted(days)) or None


def _weekday(word: str) -> int | None:
    if match := re.fullmatch("(?:周|星期)([一二三四五六日天])", word):
        return min("一二三四五六日天".index(match[1]), 6)
    word = word.rstrip(".")
    english = (day for day, name in enumerate(_WEEKDAYS) if len(word) > 1 and f"{name}s".startswith(word))
    german = _GERMAN_WEEKDAYS.index(word) if word in _GERMAN_WEEKDAYS else None
    return next(english, _begun_by(word, _OTHER_WEEKDAYS) if german is None else german)


def _begun_by(word: str, names: Sequence[str]) -> int | None:
    """The index of the only line in which a name begins with the word. A Latin word needs three letters."""
    word = unaccented(word)
    found = [index for index, line in enumerate(names) if f" {word}" in f" {line}"]
    return found[0] if len(found) == 1 and (len(word) > 2 or not word.isascii()) else None


def _month(word: str) -> int | None:
    english = (index for index, name in enumerate(_MONTHS) if len(word) > 2 and name.startswith(word))
    index = next(english, _begun_by(word, _OTHER_MONTHS))
    return None if index is None else index + 1


def parse_month(text: str) -> date | None:
    """The last day of `2027-03`, `202703`, `03/2027` or `March 2027`."""
    parts = re.findall(r"[^\W\d_]+|20\d\d|\d+", re.sub("[年月년월]", " ", _plain(text)))
    years = [part for part in parts if re.fullmatch(r"20\d\d", part)]
    if len(parts) != 2 or len(years) != 1 or re.fullmatch(r"\d+[.,]\d{1,3}|\d{5}", text):
        return None
    other = parts[1 - parts.index(years[0])]
    year, month = int(years[0]), int(other) if other.isdecimal() else _month(other)
    return date(year, month, monthrange(year, month)[1]) if month and month <= 12 else None


def _after_midnight(match: re.Match[str]) -> timedelta | None:
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if half := match["m"] or match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half[0] in "p下" else 0)
    result = timedelta(hours=hour, minutes=minute, seconds=second)
    return result if minute < 60 and second < 60 and result <= timedelta(days=1) else None


def _day(text: str, day_first: bool) -> date | None:
    if match := re.fullmatch(
        r"(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?) ?[日일.]?|(20\d\d)(\d\d)(\d\d)", text
    ):
        return date(*(int(part) for part in match.groups() if part))
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        return date(_year(match[4]), int(month), int(day))
    parts = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| (of|de)\b", "", text))
    figures = [part for part in parts if part.isdecimal()]
    if len(parts) != 3 or len(figures) != 2:
        return None
    word = next(part for part in parts if not part.isdecimal())
    month = _month(word)
    day, year = reversed(figures) if len(figures[0]) == 4 else figures
    return date(_year(year), month, int(day)) if month and len(year) in (2, 4) else None


def _year(text: str) -> int:
    return int(text) + (2000 if len(text) == 2 else 0)


def as_datetime(day: date) -> datetime:
    """The date as a moment. A date without a time is the start of its day."""
    return day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
