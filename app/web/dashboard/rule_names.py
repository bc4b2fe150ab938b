"""A merchant need not name a rule. One that she has not named is shown by what it does."""

import re
from collections.abc import Container
from hashlib import sha256
from itertools import count

_UNNAMED = re.compile(r"(pin|boost|bury|hide)-[0-9a-f]{10}")


def is_unnamed(name: str) -> bool:
    return bool(_UNNAMED.fullmatch(name))


def name_for(action: str, purpose: str, taken: Container[str] = ()) -> str:
    """The same for one purpose, so that a draft means the same each time it is worked out."""
    digests = (sha256(repr((purpose, attempt)).encode()).hexdigest() for attempt in count())
    return next(name for each in digests if (name := f"{action}-{each[:10]}") not in taken)
