"""XML as a plain tree with line numbers. Namespaces are dropped, and entities are off."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers.expat import ErrorString
from xml.sax.saxutils import escape, quoteattr

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from shopplan.feeds.facts import UnreadableError

_MOST_DEPTH = 100
# .NET declares UTF-16 for text that is then saved as UTF-8.
_FALSE_UTF16 = re.compile(rb"""\A(<\?xml[^>]*encoding=["']utf-)16""", re.IGNORECASE)


@dataclass(slots=True)
class Node:
    name: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    def named(self, *names: str) -> list["Node"]:
        return [child for child in self.children if child.name in names]

    def find(self, *names: str) -> Iterator["Node"]:
        """At any depth, starting with this node."""
        if self.name in names:
            yield self
        for child in self.children:
            yield from child.find(*names)

    def value(self, *paths: str) -> str:
        """The first text at any of these paths, such as `Quantity/QuantityString`."""
        for path in paths:
            nodes = [self]
            for step in path.split("/"):
                nodes = [child for node in nodes for child in node.named(step)]
            if text := next((node.text for node in nodes if node.text), ""):
                return text
        return ""

    def xml(self) -> bytes:
        """What a dead letter keeps of one element."""
        fields = "".join(
            f" {n.rpartition('}')[2]}={quoteattr(v)}" for n, v in self.attributes.items()
        )
        inner = b"".join(child.xml() for child in self.children)
        return (
            f"<{self.name}{fields}>{escape(self.text)}".encode()
            + inner
            + f"</{self.name}>".encode()
        )


class _Builder:
    def __init__(self, first_line: int) -> None:
        self.top = Node("", {}, 0)
        self.parser: Any = DefusedXMLParser(target=self, forbid_dtd=True)
        self._expat, self._lines_before = self.parser.parser, first_line - 1
        self._open: list[tuple[Node, list[str]]] = [(self.top, [])]

    @property
    def line(self) -> int:
        return int(self._expat.CurrentLineNumber) + self._lines_before

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > _MOST_DEPTH:
            raise UnreadableError(f"line {self.line}: nested more than {_MOST_DEPTH} deep")
        node = Node(tag.rpartition("}")[2], attributes, self.line)
        self._open[-1][0].children.append(node)
        self._open.append((node, []))

    def data(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        node, texts = self._open.pop()
        node.text = "".join(texts).strip()

    def close(self) -> None:
        self._open.clear()


def is_xml(content: bytes) -> bool:
    return content[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<")


def read_xml(content: bytes, first_line: int = 1) -> Node:
    """Raises `UnreadableError`."""
    content = content.removeprefix(codecs.BOM_UTF8)
    bare = content.lstrip()
    builder = _Builder(first_line + content.count(b"\n", 0, len(content) - len(bare)))
    try:
        builder.parser.feed(_FALSE_UTF16.sub(rb"\g<1>8", bare))
        builder.parser.close()
    except UnreadableError:
        raise
    except DefusedXmlException:
        fault = "it has a DOCTYPE, and entities are never read; remove that"
    except ParseError as error:
        fault = f"this is not well-formed XML: {ErrorString(error.code)}"
    except (LookupError, ValueError):
        fault = "its encoding cannot be read; save it as UTF-8"
    else:
        return builder.top.children[0]
    raise UnreadableError(f"line {builder.line}: {fault}")
