"""Packs the plugin as WordPress installs it: `python build.py OUT.zip`."""

import shutil
import sys
from pathlib import Path


def build(target: Path) -> Path:
    base = str(target.resolve().with_suffix(""))
    return Path(shutil.make_archive(base, "zip", Path(__file__).parent, "shelfrank"))


if __name__ == "__main__":
    print(build(Path(sys.argv[1])))
