"""Where shopplan keeps what it can fetch or compile again."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """SHOPPLAN_CACHE if set, else the user's cache folder. It may not exist yet."""
    chosen = os.environ.get("SHOPPLAN_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else user_cache_path("shopplan")
