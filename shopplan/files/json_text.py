"""Reads JSON at full speed, and again for its lines only if something is wrong with it."""

import json
import re
from typing import Any

from shopplan.files.tree import MOST_DEPTH, SyntaxFault, Tree

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}\[\]\n]|[^\s,:{}\[\]"]+')


def read_json(text: str) -> tuple[object, bool]:
    """The data, and whether any key is given twice."""
    duplicates = False

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal duplicates
        fields = dict(pairs)
        duplicates |= len(fields) < len(pairs)
        return fields

    try:
        data = json.loads(text, object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        problem = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        fault = f"not valid JSON: {problem}; {_fix(text, error.pos)}"
        raise SyntaxFault(error.lineno, error.colno, fault) from None
    except RecursionError:
        raise SyntaxFault(1, 1, f"nested more than {MOST_DEPTH} deep; check the brackets") from None
    except ValueError:
        raise SyntaxFault(1, 1, "a number has thousands of digits; shorten it") from None
    return data, duplicates


def _fix(text: str, at: int) -> str:
    if text.startswith(("//", "/*", "#"), at):
        return "remove the comment"
    if text.startswith(("}", "]"), at) and text[:at].rstrip().endswith(","):
        return "remove the comma before this"
    return "check the commas, brackets and double quotes"


def json_lines(text: str) -> Tree:
    """The keys and lines of valid JSON. Its values are left as their source text."""
    tree, line, line_start = Tree(), 1, 0
    for match in _TOKEN.finditer(text):
        token, column = match[0], match.start() - line_start + 1
        if token == "\n":
            line, line_start = line + 1, match.end()
        elif token in ("{", "["):
            tree.open({} if token == "{" else [], line, column)
        elif token in ("}", "]"):
            tree.close()
        else:
            tree.add(json.loads(token) if tree.wants_key else token, line, column)
    return tree
