"""Data as compressed text that a page can hold, and that no name can break out of."""

import base64
import gzip
import json
from typing import Any

import numpy as np

from skcoexpr._typing import Array

MISSING = -(2**15)


def pack(data: Any) -> tuple[str, str]:
    """Return the JSON of ``data``, and the bytes of its arrays; ``page/data.js`` joins them.

    An array is written as all its first bytes, then all its second bytes and so on, which
    compresses far better than number by number.
    """
    planes = bytearray()

    def set_aside(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value.item()
        flat = value.astype(_smallest_type(value), order="C").ravel()
        place = {"$type": flat.dtype.name, "start": len(planes), "length": flat.size}
        planes.extend(flat.view(np.uint8).reshape(-1, flat.itemsize).T.tobytes())
        return place

    text = json.dumps(data, default=set_aside, separators=(",", ":"), allow_nan=False)
    return compress(text.encode()), compress(bytes(planes))


def compress(content: bytes) -> str:
    """Return gzip in base 64. Level 6 would take twice as long, to save 2%."""
    return base64.b64encode(gzip.compress(content, 4, mtime=0)).decode()


def fixed_point(values: Any, per_unit: int) -> Array:
    """Round to multiples of ``1 / per_unit``, as 16-bit integers with ``MISSING`` for NaN."""
    scaled = np.rint(np.asarray(values, dtype=float) * per_unit).clip(MISSING + 1, -MISSING - 1)
    return np.nan_to_num(scaled, nan=MISSING).astype(np.int16)


def _smallest_type(array: Array) -> np.dtype[Any]:
    if array.dtype.kind == "f":
        return np.dtype("<f4" if array.itemsize <= 4 else "<f8")
    low, high = array.min(initial=0), array.max(initial=0)
    fitting = (t for t in ("u1", "<i2") if np.iinfo(t).min <= low and high <= np.iinfo(t).max)
    return np.dtype(next(fitting, "<i4"))
