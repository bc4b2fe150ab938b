"""A folder that stands for the server of docs/install/service.md, to run its commands in."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.servers import clean_environment

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/install/service.md").read_text(encoding="utf-8")
_PLACES = re.compile(r"/(opt/shelfrank|mnt/backups|var/(lib|cache)/shelfrank|etc/caddy)")
# Each notes its call. What it is asked to run, it runs here.
_STAND_INS = {
    "systemctl": "",
    "runuser": 'shift 3; exec "$@"',
    "docker": """case "$*" in
        "compose exec backup "*) shift 3 ;;
        "compose run --rm --no-deps --entrypoint shelfrank backup "*)
            shift 7; set -- shelfrank "$@" ;;
        *) exit 0 ;;
        esac
        SHELFRANK_DATABASE_URL=$COMPOSE_DATABASE PATH=$IMAGE_PATH exec "$@" """,
}


def block_with(words):
    """The page's one block of commands that has these words."""
    (block,) = (each for each in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL) if words in each)
    return block


class Machine:
    def __init__(self, folder):
        self.folder = folder
        self.checkout, self.backups = folder / "opt/shelfrank", folder / "mnt/backups/shelfrank"
        self.data, self._calls = folder / "var/lib/shelfrank", folder / "calls"
        commands = folder / "bin"
        for each in (self.checkout / "deploy", self.backups, self.data, commands):
            each.mkdir(parents=True)
        shutil.copy(ROOT / "docker-compose.yml", self.checkout)
        for file in (ROOT / "deploy").iterdir():
            copy = Path(shutil.copy(file, self.checkout / "deploy"))
            copy.write_text(self._moved(file.read_text()))
        (self.checkout / ".venv").symlink_to(sys.prefix)
        shutil.copy(self.checkout / "deploy/shelfrank", commands)
        for name, body in _STAND_INS.items():
            (commands / name).write_text(f'#!/bin/sh\necho "$*" >> "{self._calls}"\n{body}\n')
            (commands / name).chmod(0o755)
        self.environment = clean_environment()
        path = self.environment["PATH"]
        self.environment["PATH"] = f"{commands}:{path}"
        self.environment["IMAGE_PATH"] = f"{Path(sys.executable).parent}:{path}"

    def _moved(self, text):
        return _PLACES.sub(lambda place: f"{self.folder}{place[0]}", text)

    def run(self, script, *, cwd=None, status=0, **variables):
        """Paths of the server in `script` are moved into the folder, unless they are there."""
        done = subprocess.run(
            ["sh", "-ec", script if str(self.folder) in script else self._moved(script)],
            cwd=cwd or self.checkout,
            env=self.environment | variables,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    def deployed(self, name):
        return (self.checkout / "deploy" / name).read_text()

    def settings(self):
        lines = (self.checkout / ".env").read_text().splitlines()
        return dict(line.split("=", 1) for line in lines)

    def take_calls(self):
        calls = self._calls.read_text().splitlines()
        self._calls.unlink()
        return calls
