"""Unpacks a zip file's parts piece by piece, so that a limit stops it in time."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from xml.parsers import expat

from shopplan.sheets.grid import Allowance
from shopplan_contracts import InputError

_PIECE = 1 << 16
_LONGEST_TAG = 1 << 20
_DEEPEST = 64
_ENTRIES_A_SHEET = 10

Attributes = dict[str, str]


class Damaged(ValueError):
    """The archive, or a part of it, is not what its format prescribes."""


class Archive:
    def __init__(self, content: bytes, allowance: Allowance) -> None:
        self._allowance = allowance
        # Counted before the directory is read, since that takes memory for each entry.
        allowance.open(content.count(b"PK\x01\x02") // _ENTRIES_A_SHEET)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
            raise Damaged("it is cut short or damaged") from error
        self.parts = {info.filename.replace("\\", "/"): info for info in self._zip.infolist()}

    def pieces(self, name: str) -> Iterator[bytes]:
        if (info := self.parts.get(name)) is None:
            raise Damaged(f"it lacks its part {name[:60]!r}")
        if info.flag_bits & 1:
            raise Damaged("it is locked with a password")
        # Only these are unpacked in pieces of a bounded size.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Damaged("it is packed by another method than deflate")
        try:
            with self._zip.open(info) as part:
                while piece := part.read(_PIECE):
                    self._allowance.unpack(len(piece))
                    yield piece
        except InputError:
            raise
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            NotImplementedError,
            ValueError,
            OverflowError,
        ) as error:
            raise Damaged("it is cut short or damaged") from error

    def parse(
        self,
        name: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str, str], object] = lambda tag, text: None,
    ) -> None:
        """Calls `start` and `end` for each XML element. Tags come without their prefix."""
        texts: list[str] = []
        depth = elements = fed = 0

        def opened(tag: str, attributes: Attributes) -> None:
            nonlocal depth, elements
            depth, elements = depth + 1, elements + 1
            if depth > _DEEPEST:
                raise Damaged("its XML is nested too deeply")
            texts.clear()
            start(tag.rpartition(":")[2], attributes)

        def closed(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(tag.rpartition(":")[2], "".join(texts))
            texts.clear()

        def declared(*_: object) -> None:
            raise Damaged("its XML declares a document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = texts.append, declared
        try:
            for piece in self.pieces(name):
                parser.Parse(piece)
                fed += len(piece)
                self._allowance.scan(elements)
                elements = 0
                if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                    raise Damaged("its XML has a tag of more than a megabyte")
            parser.Parse(b"", True)
        except (InputError, Damaged):
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: its encoding
            raise Damaged("its XML is damaged") from error
