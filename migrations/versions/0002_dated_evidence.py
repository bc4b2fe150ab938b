"""Give stored models the arrays for clicks, orders and time.

What `lift` had learned has no dates, so it becomes its undated evidence. The customers' sums go to
magnitude 0, which is never left out.
"""

import json
import math

import numpy as np
import sqlalchemy as sa
from alembic import op
from numpy.typing import NDArray

revision = "0002"
down_revision = "0001"

Arrays = dict[str, NDArray[np.float64]]


def upgrade() -> None:
    models = sa.table("models", sa.column("shelf_id"), sa.column("arrays", sa.LargeBinary))
    connection = op.get_bind()
    for shelf_id in connection.scalars(sa.select(models.c.shelf_id)).all():
        this = models.c.shelf_id == shelf_id
        if packed := connection.scalar(sa.select(models.c.arrays).where(this)):
            arrays = _extended(_unpack(bytes(packed)))
            connection.execute(models.update().where(this).values(arrays=_pack(arrays)))


def _extended(arrays: Arrays) -> Arrays:
    customers = arrays.pop("customers")
    arrays["magnitudes"] = np.zeros((3, 38, customers.shape[1]))
    arrays["magnitudes"][:, 0] = customers
    if "exposure" not in arrays:  # the linear learner
        return arrays
    numbers = len(arrays["exposure"])
    return arrays | {
        "events": arrays["purchases"],
        "undated": np.stack([arrays["exposure"], arrays["purchases"]]),
        **{name: np.zeros(numbers) for name in ("clicks", "carts", "elsewhere")},
        "dates": np.zeros((4, numbers)),
        "calendar": np.zeros(3),
        "pages": np.zeros((0, 3)),
        "shown": np.zeros((0, 14)),
        "sold": np.zeros((0, 3)),
    }


# The packing of schema 0001, which must stay here as it is, whatever the service comes to use.
def _unpack(packed: bytes) -> Arrays:
    shapes, _, body = packed.partition(b"\n")
    values, arrays = np.frombuffer(body, "<f8"), {}
    for name, shape in json.loads(shapes).items():
        array, values = np.split(values, [math.prod(shape)])
        arrays[name] = array.reshape(shape)
    return arrays


def _pack(arrays: Arrays) -> bytes:
    shapes = json.dumps({name: array.shape for name, array in arrays.items()}).encode()
    return b"".join([shapes, b"\n", *(each.astype("<f8").tobytes() for each in arrays.values())])
