"""The one place where a file's bytes become text."""

import json
import sys
from pathlib import Path

from shopplan_contracts import InputError

STDIN = "-"


def label(path: str) -> str:
    return "standard input" if path == STDIN else path


def read_text(path: str, errors: str = "strict") -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a mark. Every line ends in a line feed."""
    try:
        content = sys.stdin.buffer.read() if path == STDIN else Path(path).read_bytes()
    except FileNotFoundError:
        raise InputError([f"{path}: no such file; check the path"]) from None
    except IsADirectoryError:
        raise InputError([f"{path}: this is a folder; give a file"]) from None
    except OSError as error:
        raise InputError([f"{label(path)}: cannot be read: {error.strerror}"]) from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        fault = "this is a workbook or an archive, not text; give a JSON or YAML file"
        raise InputError([f"{label(path)}: {fault}"])
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding, errors)
    except UnicodeDecodeError as error:
        # A code page cannot be told from the bytes, and a guess would silently change ids.
        line = error.object[: error.start].count(b"\n") + 1
        name = encoding.removesuffix("-sig").upper()
        fault = f"byte 0x{error.object[error.start]:02x} is not {name}; save the file as UTF-8"
        raise InputError([f"{label(path)}:{line}: {fault}"]) from None
    # Files joined end to end carry a mark at each seam, and DOS ends a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")
