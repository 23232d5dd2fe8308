"""Reads YAML without guessing types, and writes it.

YAML 1.1 would make 1320 of `22:00`, false of `NO` and 7 of `007`. Here a value stays text unless
it reads back exactly as written, and the field that receives it decides what it means.
"""

import math
import re
from typing import Any

import yaml

from shopplan.files.tree import MERGE, SyntaxFault, Tree

MOST_ALIASED_VALUES = 1_000_000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_NUMBER = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,15})?")
_HARD_SPACE = re.compile("(^ *|[:-])\xa0")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")


def read_yaml(text: str) -> Tree:
    if control := _CONTROL.search(text):
        at = control.start()
        line, column = text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at)
        raise SyntaxFault(line, column, f"{control[0]!r} is a control character; remove it")
    composer = _Composer()
    try:
        for event in yaml.parse(text, _LOADER):
            composer.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text) from None
    return composer.tree


class _Composer:
    def __init__(self) -> None:
        self.tree = Tree()
        self._values = 0
        """How many there are so far, with every alias written out."""
        self._aliased = 0
        self._merging: set[int] = set()
        self._anchors: dict[str, tuple[object, int]] = {}
        self._open: list[tuple[str | None, object, int]] = []

    def take(self, event: Any) -> None:
        line, column = event.start_mark.line + 1, event.start_mark.column + 1
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, container, before = self._open.pop()
            self.tree.close(merge=id(container) in self._merging)
            if anchor:
                self._anchors[anchor] = container, self._values - before
            return
        if not isinstance(event, yaml.NodeEvent):
            return
        if self._values and not self._open:
            if getattr(event, "value", None) == "":  # a `---` at the end
                return
            raise SyntaxFault(line, column, "a second document starts here; keep one in a file")
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style or event.tag == "tag:yaml.org,2002:str"
            value = event.value if quoted or self.tree.wants_key else _plain(event.value)
            if value == MERGE and self.tree.wants_key and not quoted:
                self._merging.add(id(self._open[-1][1]))
            self.tree.add(value, line, column)
            if event.anchor:
                self._anchors[event.anchor] = value, 1
        elif isinstance(event, yaml.AliasEvent):
            self._alias(str(event.anchor), line, column)
        else:
            opened: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
            self.tree.open(opened, line, column)
            self._open.append((event.anchor, opened, self._values))
        self._values += 1

    def _alias(self, name: str, line: int, column: int) -> None:
        if name not in self._anchors:
            text = f"*{name} names no finished anchor; define &{name} above, or quote the value"
            raise SyntaxFault(line, column, text)
        value, size = self._anchors[name]
        self._values += size
        self._aliased += size
        if self._aliased > MOST_ALIASED_VALUES:
            text = f"aliases repeat more than {MOST_ALIASED_VALUES:,} values; write the data out"
            raise SyntaxFault(line, column, text)
        self.tree.add(value, line, column)


def _plain(text: str) -> object:
    if text in _NULLS:
        return None
    if match := _NUMBER.fullmatch(text):
        number = float(text) if match[1] else int(text)
        if str(number) == text:
            return number
    return text


def _syntax_fault(error: yaml.MarkedYAMLError, text: str) -> SyntaxFault:
    mark = error.problem_mark or error.context_mark
    line, column = (mark.line + 1, mark.column + 1) if mark else (1, 1)
    lines = text.split("\n")
    if "\t" in "".join(lines[line - 1 : line])[:column]:
        return SyntaxFault(line, column, "not valid YAML: found a tab; indent with spaces")
    for near, content in enumerate(lines[max(0, line - 2) : line], max(1, line - 1)):
        if space := _HARD_SPACE.search(content):
            fault = "not valid YAML: found a no-break space; type a plain one"
            return SyntaxFault(near, space.end(), fault)
    start = error.context_mark
    context = f" {error.context} from line {start.line + 1}" if error.context and start else ""
    fix = "check the indentation, brackets and quotes"
    return SyntaxFault(line, column, f"not valid YAML: {error.problem}{context}; {fix}")


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, indentless=False)

    def represent_text(self, text: str) -> yaml.ScalarNode:
        # Other readers would take 06:00 or 1e3 for a number.
        bare = text.isprintable() and _plain(text) == text and not text[:1].isdigit()
        style = None if bare else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


def yaml_of(data: object) -> str:
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=math.inf,
    )
