import json
import subprocess
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from tests.programs import PHP

PLUGIN = Path(__file__).parents[2] / "integrations/woocommerce/shelfrank"


def download(visitor, **query):
    answer = visitor.get("/shelfrank-woocommerce.zip", params=query)
    assert (answer.status_code, answer.headers["content-type"]) == (200, "application/zip")
    return ZipFile(BytesIO(answer.content))


def test_anyone_gets_every_file_of_the_plugin(client, stranger):
    archive = download(stranger(client))
    files = [path for path in PLUGIN.rglob("*") if path.is_file()]
    assert {name: archive.read(name) for name in archive.namelist()} == {
        path.relative_to(PLUGIN.parent).as_posix(): path.read_bytes() for path in files
    }


def test_the_plugin_starts_with_the_shelf_that_it_was_downloaded_for(client, tmp_path):
    def shelf_in_the_form(saved):
        code = f"""function get_option() {{ return json_decode('{json.dumps(saved)}', true); }}
            require 'shelfrank/includes/class-settings.php';
            echo Shelfrank\\Settings::load()->shelf;"""
        return subprocess.check_output([PHP.require(), "-n", "-r", code], cwd=tmp_path).decode()

    download(client).extractall(tmp_path)
    assert shelf_in_the_form({}) == "woocommerce"
    download(client, shelf="Zoë's <?php shop").extractall(tmp_path)
    assert shelf_in_the_form({}) == "Zoë's <?php shop"
    assert shelf_in_the_form({"address": "https://rank.example", "shelf": "old"}) == "old"
