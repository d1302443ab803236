"""XML inside a zip file, streamed, with guards against files that unpack to far more than they seem."""

import io
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from xml.parsers import expat

from mmsp_core.workbook import limits

Attributes = dict[str, str]

_CHUNK = 256 * 1024
_LONGEST_TAG = 4 * limits.MEGABYTE
_DEEPEST = 10_000
_HARMLESS_BYTES = 20 * limits.MEGABYTE
_HIGHEST_RATIO = 200  # real workbooks shrink to a tenth or a fiftieth


class Archive:
    def __init__(self, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        parts = self._zip.infolist()
        if any(part.flag_bits & 1 for part in parts):
            raise limits.password_protected()
        # Reading stops at the size that the zip declares, but only for these two ways of packing.
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
            raise zipfile.BadZipFile
        self._left = min(limits.UNPACKED_BYTES, max(_HARMLESS_BYTES, _HIGHEST_RATIO * len(data)))
        if (size := sum(part.file_size for part in parts)) > self._left:
            raise limits.too_large(f"it unpacks to {size // limits.MEGABYTE:,} MB")
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in parts}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def walk(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
        thin: Callable[[bytes], bytes] = bytes,
    ) -> None:
        """Hands a part's elements to the callbacks. `thin` may drop markup that they do not need."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = _refuse_entities
        depth = since_tag = 0
        is_shallow = False
        for chunk in self._chunks(part):
            tags = chunk.count(b"<")
            depth += tags - 2 * chunk.count(b"</") - chunk.count(b"/>")
            since_tag = 0 if tags else since_tag + len(chunk)
            if since_tag > _LONGEST_TAG:
                raise expat.ExpatError
            if depth > _DEEPEST and not is_shallow:  # a quick guess, which comments and CDATA mislead
                self._check_depth(part)
                is_shallow = True
            parser.Parse(thin(chunk), False)
        parser.Parse(b"", True)

    def _check_depth(self, part: str) -> None:
        depth = 0

        def count(change: int, *_: object) -> None:
            nonlocal depth
            if (depth := depth + change) > _DEEPEST:
                raise expat.ExpatError

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = partial(count, 1), partial(count, -1)
        parser.StartDoctypeDeclHandler = _refuse_entities
        with self._zip.open(self._parts[part.lower()]) as stream:
            while chunk := stream.read(_LONGEST_TAG):
                parser.Parse(chunk, False)

    def elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        """The elements with these tags in a small part, with namespace prefixes taken off."""
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            if local(tag) in tags:
                found.append((local(tag), {local(key): value for key, value in attributes.items()}))
                if len(found) > 200_000:
                    raise limits.too_large("it has too many sheets or cell formats")

        self.walk(part, start)
        return found

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self._parts[part.lower()]) as stream:
            while chunk := stream.read(_CHUNK):
                self._left -= len(chunk)  # many sheets may point to one part
                if self._left < 0:
                    raise zipfile.BadZipFile
                yield chunk


def local(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse_entities(*_: object) -> None:
    raise expat.ExpatError
