"""The one place where a file's bytes become text."""

import json
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from shopplan.files import code_pages
from shopplan_contracts import InputError

STDIN = "-"
ZIP = b"PK\x03\x04"

_OPENING_FENCE = re.compile(r"\s*```[\w-]*[ \t]*\n")


class Text(NamedTuple):
    text: str
    doubt: str | None = None
    """Why letters beyond ASCII may be wrong. It is a fault only if they are used."""
    caution: str | None = None
    """How they were read, if one reading was only the likeliest."""


def label(path: str) -> str:
    return "standard input" if path == STDIN else path


def read_bytes(path: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if path == STDIN else Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError([f"{path}: no such file; check the path"]) from None
    except IsADirectoryError:
        raise InputError([f"{path}: this is a folder; give a file"]) from None
    except OSError as error:
        raise InputError([f"{label(path)}: cannot be read: {error.strerror}"]) from None


def is_unicode(content: bytes) -> bool:
    with suppress(UnicodeError):
        content.decode("utf-8")
        return True
    return json.detect_encoding(content) != "utf-8"


def decode(content: bytes, name: str, encoding: str | None, companions: bytes = b"") -> Text:
    """Unicode is taken as such, whatever `encoding` says. Every line ends in a line feed.

    `companions` are the files of its folder from which the code page is told, itself included.
    """
    if content.startswith((ZIP, b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError([f"{name}: this is a workbook or an archive, not text; give a text file"])
    doubt = caution = None
    named = encoding is not None
    if is_unicode(content):
        encoding = json.detect_encoding(content)
    elif encoding is None:
        encoding, doubt = code_pages.guess(companions or content)
        if encoding:
            doubt, caution = None, doubt or None
    try:
        text = content.decode(encoding or "latin-1")
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        form = str(encoding).removesuffix("-sig").upper()
        fault = f"byte 0x{error.object[error.start]:02x} is not {form}; save the file as UTF-8"
        other_way = ", or give the right --encoding" if named else ""
        raise InputError([f"{name}:{line}: {fault}{other_way}"]) from None
    if doubt:  # lest a byte that is a letter elsewhere be taken for a control character
        text = re.sub("[\x80-\x9f]", "\ufffd", text)
    # Files joined end to end carry a mark at each seam, and DOS ends a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return Text(_unfenced(text.lstrip("\ufeff").removesuffix("\x1a")), doubt, caution)


def read_text(path: str, encoding: str | None = None) -> str:
    return certain(decode(read_bytes(path), label(path), encoding), label(path))


def read_text_unaided(path: str) -> str:
    """For a file whose code page the user has no way to name."""
    text, doubt, caution = decode(read_bytes(path), label(path), None)
    advice = "the text is not UTF-8, so its letters may be misread; save the file as UTF-8"
    return certain(Text(text, doubt and advice, caution and advice), label(path))


def _unfenced(text: str) -> str:
    """Text copied from a chat or a manual may come with its code fence."""
    if (fence := _OPENING_FENCE.match(text)) and text.rstrip().endswith("\n```"):
        return "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    return text


def certain(decoded: Text, name: str) -> str:
    """The text, unless its code page is in doubt."""
    text, doubt, caution = decoded
    # What is in a comment is not used.
    used = re.finditer(r"^[ \t]*#.*| #[^'\"\n]*$|([^\x00-\x7f])", text, re.MULTILINE)
    if (doubt or caution) and (first := next((match for match in used if match[1]), None)):
        line = text.count("\n", 0, first.start()) + 1
        if doubt:
            raise InputError([f"{name}:{line}: {doubt}"])
        warnings.warn(f"{name}:{line}: {caution}", stacklevel=1)
    return text
