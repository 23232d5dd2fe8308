"""Users' text, made safe to print."""

import re

from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(text: str) -> Text:
    """Text that is never read as markup or as a terminal command."""
    return Text(_CONTROL.sub(lambda match: repr(match[0])[1:-1], text))
