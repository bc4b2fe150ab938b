"""What can be checked without WordPress."""

import re
import subprocess
import zipfile
from pathlib import Path

from tests.programs import PHP, PHPCS

FOLDER = Path(__file__).parents[3] / "integrations/woocommerce"
FILES = sorted(FOLDER.rglob("*.php"))


def test_the_php_has_no_syntax_error():
    for file in FILES:
        done = subprocess.run([PHP.require(), "-n", "-l", file], capture_output=True, text=True)
        assert done.stdout.startswith("No syntax errors"), done.stdout + done.stderr


def test_the_php_keeps_to_its_standard():
    done = subprocess.run([PHPCS.require(), "-s"], cwd=FOLDER, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_translated_string_is_in_the_plugins_domain():
    source = "".join(file.read_text() for file in FILES)
    calls = re.findall(r"\b(?:__|_n|esc_(?:html|attr)_[_e])\( '.*", source)
    assert calls
    assert [call for call in calls if ", 'shelfrank' )" not in call] == []


def test_the_zip_holds_the_plugin_in_one_folder(archive):
    with zipfile.ZipFile(archive) as packed:
        names = packed.namelist()
    assert {name.split("/")[0] for name in names} == {"shelfrank"}
    assert {file.relative_to(FOLDER).as_posix() for file in FILES} < set(names)
