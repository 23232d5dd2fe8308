"""Invented records with a value in every field, whatever fields the contracts have."""

from datetime import date, datetime, timedelta, timezone
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import AwareDatetime, BaseModel

from shopplan_contracts.plant import ClockTime

AWKWARD = (
    *("007", "0", "1.10", "1e3", "1,234", "1.2E+15", "12345678901234567890", "03/04/2026"),
    *("=1+1", "+49", "-x", "@SUM(A1)", "\t=1", "\uff1d1", "a;=1", "'=1", "'007", '="007"', "'"),
    *(" lead", "trail ", "two  spaces", " ", "\xa0", "a\nb", "a\r\nb", "\x00", "\x1a", "\ufeffa"),
    *("a,b", "a;b", "a|b", "a: b", "a\tb", '"', '"a"', '5" pipe', "back\\slash", "a/b", "# no"),
    *("NO", "null", "~", "true", "22:00", "<<", "*a", "&a", "[a]", "{a}", "---", "```", "sep=;"),
    *("-", "(none)", "#N/A", "Total", "id", "product", "value", "min", "(h)", "_x0041_", "<b>&"),
    *("Süd", "Su\u0308d", "Вал", "旋盤", "מחרטה", "👩\u200d🔧", "\u2028", "\x85", "x" * 200),
)
_NUMBERS = (0.1 + 0.2, 1.234, 1234.5, 1e-7, 999_999_999.5, 12.0, 1 / 3)
_TIMES = (
    datetime(2026, 4, 3, 6),
    datetime(2026, 3, 29, 2, 30, 15),
    datetime(2026, 1, 2, 3, 4, 5, 678),
    datetime(2199, 12, 31, tzinfo=timezone(-timedelta(hours=3, minutes=30))),
    datetime(1970, 1, 1),
)


def invent(hint, random, gaps=0):
    """Not validated: references lead nowhere. `gaps` is the share of defaults left as they are."""
    origin, args = get_origin(hint), get_args(hint)
    if hint == ClockTime:
        return random.choice(("06:00", "6:00", "24:00", "00:00", "22:15:00"))
    if origin in (Annotated, Union, UnionType):
        options = args[:1] if origin is Annotated else [a for a in args if a is not NoneType]
        return invent(random.choice(options), random, gaps)
    if origin is Literal:
        return random.choice(args)
    if origin is dict:
        return {key: invent(args[1], random, gaps) for key in random.sample(AWKWARD, 2)}
    if origin is tuple and args[-1] is not ...:
        return tuple(invent(arg, random, gaps) for arg in args)
    if origin is tuple:
        one, other = (invent(args[0], random, gaps) for _ in range(2))
        same = getattr(one, "id", 1) == getattr(other, "id", 2)
        keyed = getattr(one, "work_center", 1) == getattr(other, "work_center", 2)
        return (one,) if same or keyed else (one, other)
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        values = {
            name: invent(field.rebuild_annotation(), random, gaps)
            for name, field in hint.model_fields.items()
            if name != "format_version" and (field.is_required() or random.random() >= gaps)
        }
        return hint.model_construct(**values)
    return random.choice(
        {
            str: AWKWARD,
            float: _NUMBERS,
            int: (1, 7, 1200),
            bool: (True, False),
            date: (date(2026, 4, 3), date(2026, 12, 24)),
            datetime: _TIMES,
            AwareDatetime: _TIMES[3:4],
        }[hint]
    )
