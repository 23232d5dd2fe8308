"""Which letters beyond ASCII each language has, and where in a word they do not stand.

The rules are only as fine as it takes to tell a word from the same bytes in another code page.
"""

# ruff: noqa: RUF001 (letters that look like Latin ones are the subject here)

import re
from typing import NamedTuple

_VOWEL = "[aeiouyáàâãäåæéèêëěęėēíìîïīıóòôõöőøúùûüůűūųýąāăį]"
_CONSONANT = rf"(?:(?!{_VOWEL})\w)"


class Language(NamedTuple):
    letters: str
    unusual: str = ""
    """A pattern over a word in lower case, in which V is a vowel and C a consonant."""

    def has(self, letters: set[str]) -> bool:
        return letters <= {*self.letters, *self.letters.upper(), *"éÉ"}

    def spells(self, text: str) -> bool:
        pattern = self.unusual.replace("V", _VOWEL).replace("C", _CONSONANT)
        return not (pattern and re.search(pattern, text.lower()))


_CARON_C = r"(?![rln])CčC|č[cdgmqrsv]|[qwx]\w*č|č\w*[qwx]"

LATIN = {
    "cp1252": {
        "German": Language("äöüß"),
        "French": Language(
            "àâçèêëîïôùûüœ",
            r"à\w|[^\Wljç]à|(?<!\bo)ù|ù\w|è(?!C{1,2}es?\b|C{1,2}eme|[gq]ue|s\b)|[aeo]è"
            r"|ê(?![lmnpt][eéaior]|ch|ts?\b|qu|v)|(?<!V)[ëï]|ç(?![aou])|œ(?![ui])"
            r"|â(?!bl|ch|ss|t[eiér]|[cgmnl]e)|î(?![ltnm][eéioar]|ch|t\b)|û(?![tlr]|ch|\b)",
        ),
        "Spanish": Language("áíóúñü", r"ñ(?!V)|(?<!V)ñ"),
        "Italian": Language("àèìòù", r"[àèìòù]\w|[^\Wtr]à|[^\Wiulns]ù|[^\Wdsl]ì|[^\Wfhoc]è"),
        "Portuguese": Language(
            "áàâãçêíóôõú", r"ã(?![oe]|s\b)|õ(?!e)|ç(?![aouãõ])|\wà|à\w|â(?![mn])|ê(?![nms]|\b)"
        ),
        "Swedish": Language("åäö", r"Vå"),
        "Danish, Norwegian": Language("åæø", r"V[åæø]|[æø](?![ey])V|\bøe"),
        "Finnish": Language("äöš"),
        "Icelandic": Language("áðíóúýþæö", r"\bð|þ(?!V|[jrv])|Vþ|[ýæ]\b|ý\w*ý|ýV"),
        "Catalan": Language(
            "àèíïòóúüç", r"(?<!V)ï|[aeo][èò]|[àèò]V|è(?!nci|ri|s\b|ti)|ç(?![aou]|\b)"
        ),
    },
    "cp1250": {
        "Polish": Language(
            "ąćęłńóśźż", r"[ćńśźąę]V|(?!i)V[ąę]|\b[ąęń]|[ąę][mnrsv]|Cń|(?![śź])Cć|[qvx]"
        ),
        "Czech": Language(
            "áčďěíňóřšťúůýž", rf"{_CARON_C}|(?<![bdfmnptv])ě|(?<!V)ř(?!V)|Vů|\bů|Cň\b|ď[eiqt]"
        ),
        "Slovak": Language(
            "áäčďíĺľňóôŕšťúýž", rf"{_CARON_C}|ĺ(?![žbpzň])|ŕ(?![tbňšz])|(?<!C)[ĺŕ]|Cň\b|ď[eiqt]"
        ),
        "Hungarian": Language("áíóöőúüű", r"(?!y)V[őű]|çő|őes\b"),
        "Romanian": Language("ăâîşţ", r"ă[oe]|\wî|[âî]\b|â(?!i)V"),
        "Croatian, Slovene": Language("čćđšž", rf"{_CARON_C}|(?<!V)ć(?!V)|đ(?!V)|y"),
    },
    "cp1254": {"Turkish": Language("çğıİöşüâ", r"(?<!V)ğ|â\w*â|â\b|(?!y)Vı|ı(?!y)V|[qwx]")},
    "cp1257": {
        "Latvian": Language("āčēģīķļņšūž", rf"{_CARON_C}|V[āēīū]|[āēīū]V|[ģķ](?!V)|[qwxy]"),
        "Lithuanian": Language("ąčęėįšųūž", rf"{_CARON_C}|[ąęų](?!s|\b)|\wį(?!s|\b)|Vė|[qwx]"),
        "Estonian": Language("äöõüšž", r"õe?s?\b"),
    },
}

_CYRILLIC_VOWELS = "аеёиоуыэюяіїє"
_GREEK_VOWELS = "αεηιουω"
CASED_SCRIPTS = {
    "cp1251": Language(
        "",
        rf"(?:\b|[{_CYRILLIC_VOWELS}йьъ])[ыьъ]|[^\W{_CYRILLIC_VOWELS}]й|\bй[^о]|[жшчщ][ыэ]"
        rf"|[^\W{_CYRILLIC_VOWELS}a-zьъ]{{5}}|[{_CYRILLIC_VOWELS}]{{4}}|ъ\b|[ђѓљњќћџўѕ]",
    ),
    "cp1253": Language(
        "",
        rf"[ΰΐ]|[ξψ][βγδζθκλμνξπρσφχψ]|[βγδζθκλμξπρστφχψ]\b|[άέήίόύώ]\w*[άέήίόύώ]|(?<![{_GREEK_VOWELS}])[ϊϋ]",
    ),
}

# A sign that stands among letters is more likely a letter of another page.
SIGNS = Language(
    "", r"(?<![m\s])(?<!^)[²³]|[²³£¼½¾©®][a-z]|[a-z][£¼½¾±§]|[^\Wn]º|[ºª«»][a-z]\w*[ºª]"
)
