"""Seeded damage to good input. SHOPPLAN_FUZZ=N makes every fuzz test N times as long."""

import copy
import os
import random

ODD_VALUES = [
    *(None, True, 0, -1, 1, 2, 0.5, 1e-9, 999, 10**9, 10**30, 1e308),
    *("", " ", "0", "a/b", "\0", "é" * 600, "22:00", "24:00", "2026-02-30"),
    *("1970-01-01T00:00", "2026-03-02T06:00:00.5+14:00", "2199-12-31T23:59-12:00"),
    *([], {}, [[]], [None], {"id": "x"}),
]
ODD_BYTES = [
    *(b"", b"\0", b"\xff", b"\r", b"\n", b" ", b",", b'"', b"\\", b"#", b"<", b"{", b"[", b"]"),
    *(b"-1", b"0", b"nan", b"inf", b"1e999", b"99999999999", b"9" * 5000, b"\xc2\xb2", b"\xd9\xa3"),
]


def seeds(count):
    return map(random.Random, range(count * int(os.environ.get("SHOPPLAN_FUZZ", "1"))))


def mangled_bytes(rng, content):
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 1, 1, 2, 10, len(content)])
        piece = rng.choice([rng.choice(ODD_BYTES), content[other : other + rng.randint(1, 20)]])
        content = content[:start] + piece + content[end:]
    return content


def mangled_data(rng, data):
    """A copy with a value or two removed, repeated, made odd, or taken from a like place."""
    data = copy.deepcopy(data)
    for _ in range(rng.randint(1, 2)):
        places = list(_places(data))
        # By name first, or the longest list would get nearly all the damage.
        name = rng.choice(sorted({_name(key) for _, key in places}))
        alike = [(holder, key) for holder, key in places if _name(key) == name]
        (holder, key), (other, other_key) = rng.choice(alike), rng.choice(alike)
        match rng.randrange(5):
            case 0:
                del holder[key]
            case 1 if isinstance(holder, list):
                holder.append(copy.deepcopy(holder[key]))
            case 1 | 2:
                holder[key] = copy.deepcopy(other[other_key])
            case _:
                holder[key] = copy.deepcopy(rng.choice(ODD_VALUES))
    return data


def _name(key):
    return key if isinstance(key, str) else ""


def _places(holder):
    if isinstance(holder, dict | list):
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            yield holder, key
            yield from _places(holder[key])
