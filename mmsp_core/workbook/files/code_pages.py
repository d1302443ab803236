"""Which code page a text file that is not Unicode was saved in.

An order book has too few words beyond ASCII for the letter statistics that detection libraries go by.
So each code page is tried, and judged by whether the words that it gives could be those of one language.
"""

import re
from collections.abc import Callable
from functools import partial

_SAMPLE_BYTES, _MOST_WORDS = 1_000_000, 500
_WORD = re.compile(rb"[A-Za-z]*(?:[\x80-\xff][\x40-\x7e]?[A-Za-z]*)+")
_VOWELS = "aeiouyáàâãäåæéèêëěíìîïóòôõöøőúùûüůűýăąęıаеёиіїєоуыэюяαεηιουωάέήίόύώϊϋ"
_SIGNS = "€£°µ²³±×§®™–—‘’‚“”„«»…·•½¼¾\xa0ºª¿¡№Øø"
_OUTER_SIGNS = "€£°²³±×§®™«»…•½¼¾ºª¿¡№"  # they do not stand between two letters

# By code page: the letters beyond ASCII of each language, and spellings that none of its languages has.
_WESTERN = ("äöüß", "àâçéèêëîïôùûüœ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöéšž", "àçéèíïóòúü")
_NOT_WESTERN = (
    r"\bè\w|è[aiouy]|[ìù]\w|\wø\b|ñ\b|ñ[^aeiouáéíóú]|õ(?!e)|ê[bdgkz]|æ\b|\w[³£¿½¼¾]\w|[a-z]{2}³|\b[£¿][a-z]"
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_NOT_CENTRAL = r"đ\b|\bmł\b|ń[aeiou]|\b[ąęě]"
_ALPHABETS = {
    "Windows-1252": (_WESTERN, _NOT_WESTERN),
    "Windows-1254": (("çğıİöşüâîû",), r"\bğ"),
    "Windows-1250": (_CENTRAL, _NOT_CENTRAL),
    "Windows-1251": (
        ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
        r"[a-z][а-я]|[а-я][a-z]|\b[ъыьй]\w|[аеиоуыэюя][ъыь]|[бвгджзклмнпрстфхцчшщ]й|ъ[^еёюя]",
    ),
    "Windows-1253": (
        ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋΐΰ",),
        r"[a-z][ά-ώ]|[ά-ώ][a-z]|ς\w|[άέήίόύώ]\w*[άέήίόύώ]|\w\w[βγδζθκλμξπτφχψ]\b",
    ),
}


def likely_code_pages(data: bytes) -> list[str]:
    """The best reading first, then those that give other text and fit as well. Empty if none can read it."""
    words = list(dict.fromkeys(_WORD.findall(data[:_SAMPLE_BYTES].rpartition(b"\n")[0] or data)))
    words = words[:_MOST_WORDS] or _WORD.findall(data)[:_MOST_WORDS]
    fits: dict[str, tuple[float, str]] = {}
    for name, judge in _JUDGES.items():
        try:
            data.decode(name)
            text = b" ".join(words).decode(name, "replace")
        except UnicodeDecodeError:
            continue
        fits.setdefault(text, (judge(text), name))
    ranked = sorted(fits.values(), key=lambda fit: -fit[0])
    return [name for fit, name in ranked if fit == ranked[0][0]]


def _share(words: list[str], is_good: Callable[[str], object]) -> float:
    return sum(len(word) for word in words if is_good(word)) / sum(map(len, words))


def _alphabetic(languages: tuple[str, ...], never: str, text: str) -> float:
    """The share of the text that stands in words of the language that fits best."""

    def is_word(letters: str, word: str) -> bool:
        lower = word.replace("İ", "i").lower()
        if "İ" in word and "İ" not in letters:
            return False
        if any(not sign.isascii() and sign not in letters + _SIGNS for sign in lower):
            return False
        foreign = [sign for sign in word if not sign.isascii() and sign.isalpha()]
        is_latin = all(sign < "\u0370" for sign in foreign)
        if is_latin and len(word) > 1 and not re.search("[A-Za-z]", word) and foreign:
            return False
        # Capitals that are not at the start come only in words that are all capitals.
        if (
            re.search(r"[^A-Z]", "".join(sign for sign in word[1:] if sign.isupper()))
            and word != word.upper()
        ):
            return word.replace("ß", "S").isupper()
        if not is_latin and (len(foreign) < len(word) or not {*lower} & {*_VOWELS}):
            return False
        # Greek words in small letters bear an accent, unless they are very short.
        if "α" in letters and len(word) > 3 and not word.isupper() and not {*lower} & {*"άέήίόύώΐΰ"}:
            return False
        return not re.search(never, lower) and not re.search(rf"[^\W\d][{_OUTER_SIGNS}][^\W\d]", word)

    words = text.split(" ")
    return max(_share(words, partial(is_word, letters)) for letters in languages)


def _asian(is_common: Callable[[str], bool], text: str) -> float:
    """The share of the text that stands in words of everyday characters.

    An accented letter and the one after it often pass for such a character, but then in a Latin word.
    """

    def is_word(word: str) -> bool:
        foreign = [sign for sign in word if not sign.isascii()]
        is_latin = re.search(r"[a-z]", word) and not re.search(r"[^\x00-\x7f]{2}", word)
        return not is_latin and all(map(is_common, foreign))

    return _share(text.split(" "), is_word)


def _within(encoding: str, *ranges: tuple[int, int]) -> Callable[[str], bool]:
    """Each of these standards keeps its punctuation and its everyday characters in ranges of their own."""

    def is_common(sign: str) -> bool:
        code = int.from_bytes(sign.encode(encoding, "ignore"))
        return any(first <= code <= last for first, last in ranges)

    return is_common


def _korean(text: str) -> float:
    """Chinese has characters beyond the Korean syllables, but it takes some words before one turns up."""
    is_enough = len(re.findall("[\uac00-\ud7a3]", text)) >= 6
    return _asian(_within("euc-kr", (0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)), text) + (
        0.01 if is_enough else -0.01
    )


_JUDGES: dict[str, Callable[[str], float]] = {  # of two that fit equally well, the earlier is taken
    **{name: partial(_alphabetic, *alphabet) for name, alphabet in _ALPHABETS.items()},
    "GB18030": partial(_asian, _within("gb2312", (0xA1A1, 0xA3FE), (0xB0A1, 0xD7FE))),
    "CP950": partial(_asian, _within("big5", (0xA140, 0xA2FE), (0xA440, 0xC67E))),
    "CP932": partial(_asian, _within("cp932", (0x8140, 0x8396), (0x889F, 0x9872))),
    "EUC-KR": _korean,
}
