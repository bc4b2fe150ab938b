import json
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from app.web.plugin_zip import plugin_zip

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_the_pages_and_migrates_outside_the_checkout(tmp_path):
    build = [
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "--target",
        "wheel",
        "--directory",
        tmp_path,
    ]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
        shipped = set(wheel.namelist())
    pages = [path for path in (ROOT / "app/web").rglob("*.*") if path.suffix != ".pyc"]
    assert pages
    assert {path.relative_to(ROOT).as_posix() for path in pages} <= shipped

    code = "import app.cli.main as cli; print(cli.__file__); cli.main()"
    output = subprocess.check_output(
        [sys.executable, "-c", code, "migrate"], cwd=tmp_path, text=True
    )
    assert output.startswith(str(tmp_path))
    assert "at schema" in output

    subprocess.run([sys.executable, "-m", "app.web.plugin_zip", "a.zip"], cwd=tmp_path, check=True)
    assert (tmp_path / "a.zip").read_bytes() == plugin_zip()


def test_the_image_is_built_from_all_that_the_wheel_needs():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    for folder in wheel["targets"]["wheel"]["force-include"]:
        assert f"COPY {folder} {folder}\n" in (ROOT / "Dockerfile").read_text()
        assert f"!{folder}\n" in (ROOT / ".dockerignore").read_text()


def test_npm_installs_shopifys_schema_without_what_its_package_depends_on():
    """Only a data file of it is read. Its dependencies are hundreds of packages, so the lock file
    lists none. If npm has put them back, take them out again."""
    locked = json.loads((ROOT / "package-lock.json").read_text())["packages"]
    assert "dependencies" not in locked["node_modules/@shopify/dev-mcp"]
    assert not [
        name for name, each in locked.items() if each.keys() & {"resolved", "hasInstallScript"}
    ]
