"""Named arrays as bytes: a JSON line of shapes, then little-endian float64."""

import json
import math
from collections.abc import Mapping

import numpy as np

from app.arrays import Floats


def pack_arrays(arrays: Mapping[str, Floats]) -> bytes:
    shapes = json.dumps({name: array.shape for name, array in arrays.items()})
    values = (np.ascontiguousarray(array, "<f8").data for array in arrays.values())
    return b"".join([shapes.encode(), b"\n", *values])


def unpack_arrays(packed: bytes) -> dict[str, Floats]:
    offset = packed.index(b"\n") + 1
    arrays = {}
    for name, shape in json.loads(packed[:offset]).items():
        values = np.frombuffer(packed, "<f8", math.prod(shape), offset)
        arrays[name] = values.astype(np.float64).reshape(shape)
        offset += values.nbytes
    return arrays
