"""A folder beside this file keeps what one release wrote and offered, each file gzipped.

`0001` is a backup from before the first release, with fewer facts and no interface.
"""

import gzip
import json
from pathlib import Path

FOLDER = Path(__file__).parent


def releases_with(name):
    return sorted(path.parent.name for path in FOLDER.glob(f"*/{name}.gz"))


def read(release, name):
    return gzip.decompress((FOLDER / release / f"{name}.gz").read_bytes())


def read_json(release, name):
    return json.loads(read(release, name))


def write(release, files):
    (FOLDER / release).mkdir()
    for name, content in files.items():
        (FOLDER / release / f"{name}.gz").write_bytes(gzip.compress(content, mtime=0))
