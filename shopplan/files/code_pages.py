"""Tells which Windows code page a text is in, where only one reading makes words of it.

A statistical detector always answers, and on a few short ids it is often wrong. Here a reading
counts only if its letters all belong to one language and stand as words have them. Of several such
readings, one with that language's usual spelling is taken, with a caution: the only one, or the one
in the page that Windows uses in the plant's time zone.
"""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

from shopplan.files.spelling import CASED_SCRIPTS, LATIN, SIGNS

_SCRIPTS = {
    "cp1251": ("CYRILLIC",),
    "cp1253": ("GREEK",),
    "cp1255": ("HEBREW",),
    "cp1256": ("ARABIC",),
    "cp874": ("THAI",),
    "gbk": ("CJK",),
    "cp932": ("CJK", "HIRAGANA", "KATAKANA"),
    "cp949": ("HANGUL",),
    "cp950": ("CJK",),
}
# What is in daily use, among the many characters of these pages.
_COMMON = {"gbk": "gb2312", "cp932": "shift_jis", "cp949": "iso2022_kr", "cp950": "big5"}
# Berlin is left out: it is the template's zone, which suits a Polish or Czech plant too.
_CITIES = {
    "cp1252": "Amsterdam Brussels Copenhagen Helsinki Lisbon Madrid Oslo Paris Reykjavik Rome "
    "Sao_Paulo Stockholm",
    "cp1250": "Bratislava Bucharest Budapest Ljubljana Prague Sarajevo Warsaw Zagreb",
    "cp1251": "Almaty Kaliningrad Kiev Kyiv Minsk Moscow Novosibirsk Samara Sofia Yekaterinburg",
    "cp1253": "Athens Nicosia",
    "cp1254": "Istanbul",
    "cp1257": "Riga Tallinn Vilnius",
}
_ZONE = re.compile(rb"(?:America|Asia|Atlantic|Europe)/(\w+)")
_JOINERS = "\xa0\u2013\u2014\u2019\xd7·"
_SIGNS = _JOINERS + "°±²³µ€£§„“”\u2018…½¼¾©®™«»ºª№Ø\u3000、。\uff08\uff09"
_WORD = re.compile(rb"[A-Za-z\x80-\xff][@-z\x80-\xff]*")
_SAMPLE_BYTES = 1 << 22
_MOST_WORDS = 2000
_ENOUGH_WORDS = 10
_LONGEST_WORD = 120


class Guess(NamedTuple):
    page: str | None
    doubt: str = ""
    """What to tell the user: a caution if there is a page, and a fault if not."""


@lru_cache(maxsize=1)  # the files of a folder ask the same
def guess(content: bytes) -> Guess:
    start = max(0, content.rfind(b"\n", 0, _first_high(content)))
    found = (match[0] for match in _WORD.finditer(content, start, start + _SAMPLE_BYTES))
    distinct = dict.fromkeys(word for word in found if not word.isascii())
    words = [word[:_LONGEST_WORD] for word in islice(distinct, _MOST_WORDS)]
    mixed = next(filter(_is_utf8_latin, words), None)
    readings: dict[tuple[str, ...], str] = {}
    usual: dict[tuple[str, ...], str] = {}
    local = _local_page(content)
    for page in (*LATIN, *_SCRIPTS):
        with suppress(UnicodeError):
            texts = tuple(word.decode(page) for word in words)
            if not mixed and _is_latin(texts, page) if page in LATIN else _is_script(texts, page):
                readings.setdefault(texts, page)
                if _is_usual(texts, page):
                    usual[texts] = page if page == local else usual.get(texts, page)
    if len(readings) == 1:
        ((texts, page),) = readings.items()
        # Most pairs of bytes are some Chinese or Korean character, so a few words prove little.
        if page in ("gbk", "cp949", "cp950") and len(texts) < _ENOUGH_WORDS:
            return Guess(page, _caution(page, texts[0], "the right --encoding"))
        return Guess(page)
    fix = "save the file as UTF-8, or name its code page"
    if mixed and not readings:
        text = f"the text is UTF-8 in places, as in {mixed.decode()[:30]!r}, but not throughout"
        return Guess(None, f"{text}; open it, mend the odd letters, and save it as UTF-8")
    if not readings:
        page = local or "cp1252"
        first = b"".join(words[:1]).decode(page, "replace")[:30]
        example = f"such as --encoding {page} for {first!r}"
        return Guess(None, f"the text is not UTF-8, and its code page is unknown; {fix}, {example}")
    at = next(n for n, forms in enumerate(zip(*readings, strict=True)) if len(set(forms)) > 1)
    options = {
        texts: f"--encoding {page} for {texts[at][:30]!r}" for texts, page in readings.items()
    }
    if likely := _likeliest(usual, local):
        page = usual[likely]
        others = " or ".join(option for texts, option in options.items() if texts != likely)
        return Guess(page, _caution(page, likely[at], others))
    choices = " or ".join(options.values())
    return Guess(
        None, f"the text is not UTF-8, and reads differently by code page; {fix}: {choices}"
    )


def _caution(page: str, word: str, options: str) -> str:
    taken = f"the text is not UTF-8, and was read as {page}, as in {word[:30]!r}"
    return f"{taken}; if that is wrong, give {options}"


def _local_page(content: bytes) -> str | None:
    city = zone[1].decode() if (zone := _ZONE.search(content)) else ""
    return next((page for page, cities in _CITIES.items() if city in cities.split()), None)


def _is_usual(words: tuple[str, ...], page: str) -> bool:
    if page in LATIN:
        return SIGNS.spells(" ".join(words)) and bool(_languages(words, page))
    return page not in CASED_SCRIPTS or CASED_SCRIPTS[page].spells(" ".join(words))


def _languages(words: tuple[str, ...], page: str) -> set[str]:
    text = " ".join(words)
    # Before a small letter, Ø is no sign for a diameter.
    letters = _letters(words) | set(re.findall(r"Ø(?=[a-zà-ÿ])", text))
    return {name for name, it in LATIN[page].items() if it.has(letters) and it.spells(text)}


def _likeliest(usual: dict[tuple[str, ...], str], local: str | None) -> tuple[str, ...] | None:
    if native := next((words for words, page in usual.items() if page == local), None):
        return native
    western = next((words for words, page in usual.items() if page == "cp1252"), None)
    # The Baltic page makes passable words of many of theirs, and is far rarer.
    if western and {"French", "Italian", "Spanish"} & _languages(western, "cp1252"):
        usual = {words: page for words, page in usual.items() if page != "cp1257"}
    ruled = [words for words, page in usual.items() if page in LATIN or page in CASED_SCRIPTS]
    if len(ruled) != 1:
        return None
    # A script without case has no rules here, so it yields only to a word with a capital.
    named = any(word.istitle() and len(word) > 2 for word in ruled[0])
    return ruled[0] if named or len(usual) == 1 else None


def _first_high(content: bytes) -> int:
    match = re.search(rb"[\x80-\xff]", content)
    return match.start() if match else 0


def _is_utf8_latin(word: bytes) -> bool:
    """As where two files were joined. Its two bytes a letter could pass for Portuguese."""
    return bool(re.fullmatch(rb"(?:[@-z]|\xc3[\x80-\xbf])+", word)) and len(word) > 2


def _letters(words: tuple[str, ...]) -> set[str]:
    return {char for word in words for char in word if not char.isascii() and char not in _SIGNS}


def _is_latin(words: tuple[str, ...], page: str) -> bool:
    letters = _letters(words)
    if not any(language.has(letters) for language in LATIN[page].values()):
        return False
    inner = re.escape("".join(sorted(set(_SIGNS) - set(_JOINERS) - {"Ø", "…"})))
    odd = re.compile(rf"[a-zA-Z][{inner}][a-z]|[^\W\x00-\x7f]{{5}}|^[^\W\x00-\x7f]{{4}}$")
    return not any(odd.search(word) or _has_odd_case(word) for word in words)


def _has_odd_case(word: str) -> bool:
    pairs = pairwise(word)
    return any(a.islower() and b.isupper() and not b.isascii() and b != "Ø" for a, b in pairs)


def _is_script(words: tuple[str, ...], page: str) -> bool:
    letters = _letters(words)
    if not all(unicodedata.name(char, "").startswith(_SCRIPTS[page]) for char in letters):
        return False
    text = " ".join(words)
    if page in _COMMON:
        "".join(letters).encode(_COMMON[page])  # raises for a rare one
        return bool(re.search(r"[^\x00-\u2fff]{2}", text)) and not re.search(
            r"[a-z][^\x00-\u2fff]", text
        )
    # Mixed with Latin letters, or with a letter that only ends words in the middle of one.
    odd = r"[a-zA-Z][^\W\x00-\u036f]|[^\W\x00-\u036f][a-z]|[ςךםןףץ]\w"
    if re.search(odd, text) or any(map(_has_odd_case, words)):
        return False
    return bool(re.search(r"[^\W\x00-\u036f]{3}", text))
