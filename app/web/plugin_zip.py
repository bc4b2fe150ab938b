"""Packs the WooCommerce plugin as WordPress installs it: `python -m app.web.plugin_zip OUT.zip`."""

import sys
from functools import cache
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, beside it in a checkout.
_PLACES = [root / "integrations/woocommerce/shelfrank" for root in (_PACKAGE, _PACKAGE.parent)]
_READABLE_FILE = 0o100644 << 16


def plugin_zip(shelf: str = "") -> bytes:
    """With `shelf`, the plugin's form starts with that name, and so makes no second shelf."""
    return _with_files(_plugin(), {"shelf.txt": shelf.encode()}) if shelf else _plugin()


@cache
def _plugin() -> bytes:
    folder = next(place for place in _PLACES if place.is_dir())
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return _with_files(b"", files)


def _with_files(zipped: bytes, files: dict[str, bytes]) -> bytes:
    packed = BytesIO(zipped)
    with ZipFile(packed, "a") as archive:
        for name, content in files.items():
            entry = ZipInfo(f"shelfrank/{name}")  # undated, so that each copy is the same
            entry.external_attr = _READABLE_FILE
            archive.writestr(entry, content, ZIP_DEFLATED)
    return packed.getvalue()


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(plugin_zip())
    print(target)
