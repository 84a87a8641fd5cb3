"""A rough measure of the memory that something holds."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_LOOKED_AT = 60  # items of a long list, evenly spaced


def weigh(value: Any, seen: set[int] | None = None, depth: int = 9) -> int:
    """In bytes. What has its id in ``seen`` is left out."""
    seen = set() if seen is None else seen
    if id(value) in seen or depth < 0 or callable(value):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, pd.DataFrame):
        return int(value.size) * 8
    parts = _parts(value)
    step = 1 + len(parts) // _LOOKED_AT
    return sys.getsizeof(value) + step * sum(weigh(part, seen, depth - 1) for part in parts[::step])


def _parts(value: Any) -> Sequence[Any]:
    holder = getattr(value, "__dict__", value)
    if isinstance(holder, dict):
        return list(holder.values())
    if isinstance(holder, list | tuple):
        return holder
    return ()
