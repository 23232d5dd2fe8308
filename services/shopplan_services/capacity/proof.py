"""Arrays of numbers as text. A plan carries some, so that its check needs no LP."""

import base64
import zlib

import numpy as np

from shopplan_services.capacity.arrays import Floats

_FLOAT = np.dtype("<f8")


def pack(*arrays: Floats) -> str:
    data = np.concatenate([np.zeros(0), *arrays]).astype(_FLOAT).tobytes()
    return base64.b64encode(zlib.compress(data, 1)).decode()


def unpack(text: str | None, width: int, most_rows: int = 1) -> Floats:
    """Rows of `width` finite numbers. No rows if the text holds anything else."""
    try:
        limit = _FLOAT.itemsize * width * most_rows + 1
        data = zlib.decompressobj().decompress(base64.b64decode(text or ""), limit)
        rows = np.frombuffer(data, _FLOAT).reshape(-1, width)
    except (ValueError, zlib.error):
        return np.zeros((0, width))
    return rows if (np.abs(rows) < 1e30).all() else rows[:0]
