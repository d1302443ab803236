"""Names of orders, products and units: when two spellings are one name, and which name a typo meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache

_MOST_SEARCHES = 100  # for a similar name; each search goes through every name


@lru_cache(maxsize=65_536)
def name_key(name: str) -> str:
    """The form in which names are compared.

    Case, spacing and full-width letters make no difference; leading zeros do.
    """
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _bare(name: str) -> str:
    """The name without punctuation, accents and leading zeros.

    That is too loose for a match, but good for a hint.
    """
    text = unicodedata.normalize("NFKD", name_key(name).removesuffix(".0"))
    return " ".join(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]", text))


class Names:
    """A set of names that ignores case and spacing, and keeps the first spelling of each."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._by_key: dict[str, str] = {}
        self._by_bare: dict[str, str] = {}
        self._nearest: dict[str, str | None] = {}
        for name in names:
            self.add(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_key.values())

    def __len__(self) -> int:
        return len(self._by_key)

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self._by_key

    def add(self, name: str) -> str:
        """Adds the name if it is new, and returns the spelling that is kept."""
        if (key := name_key(name)) not in self._by_key:
            self._by_key[key] = name
            self._by_bare.setdefault(_bare(name), name)
        return self._by_key[key]

    def get(self, name: str) -> str | None:
        return self._by_key.get(name_key(name))

    def twin(self, name: str) -> str | None:
        """The known name that differs only in punctuation, accents or leading zeros."""
        return self._by_bare.get(_bare(name)) if _bare(name) else None

    def nearest(self, name: str, cutoff: float = 0.6) -> str | None:
        """The name that was probably meant, if one is at least `cutoff` alike, on a scale from 0 to 1."""
        if name not in self._nearest and len(self._nearest) < _MOST_SEARCHES:
            close = difflib.get_close_matches(name_key(name), self._by_key, 1, 0.5)
            self._nearest[name] = self._by_key[close[0]] if close else None
        found = self._nearest.get(name)
        if found and difflib.SequenceMatcher(None, name_key(name), name_key(found)).ratio() < cutoff:
            found = None
        return self.twin(name) or found

    def cure(self, name: str, otherwise: str) -> str:
        """The advice for an unknown name: "Did you mean ...?" where one is near, and then `otherwise`."""
        nearest = self.nearest(name, 0.5)
        return (
            f'Did you mean "{nearest}"? If not: {otherwise[0].lower()}{otherwise[1:]}'
            if nearest
            else otherwise
        )
