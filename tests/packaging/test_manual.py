"""The manual's links lead somewhere, and its commands are ones that shopplan takes."""

import re
import shlex
from pathlib import Path

import pytest

from shopplan.cli import _parser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/**/*.md")]
BLOCK = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"(?:^ *|`|\| )(?:\./run|shopplan) ([a-z][^`\n]*)", re.MULTILINE)
SYNOPSIS = re.compile(r"\[|\b[A-Z]{3,}\b|\bN\b|\.\.\.")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


def commands_in(page):
    text = page.read_text("utf-8").replace("\\\n", " ")
    code = "\n".join([*BLOCK.findall(text), *re.findall(r"^    .*|`[^`\n]+`", text, re.MULTILINE)])
    for line in COMMAND.findall(code):
        command = re.split(r" +[#>|&<]| {2,}(?!-| )", line)[0]
        # Two words may only be a command's name in a sentence.
        if (
            not SYNOPSIS.search(command)
            and not command.startswith("test")
            and command.count(" ") > 1
        ):
            yield command


@each_page
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_commands_are_understood():
    parser, refused = _parser(), []
    commands = [(page.name, command) for page in PAGES for command in commands_in(page)]
    for name, command in commands:
        try:
            parser.parse_args(shlex.split(command))
        except SystemExit as ending:
            refused += [(name, command)] if ending.code else []
    assert len(commands) > 40
    assert refused == []
