"""The programs that tests drive. `python -m tests.programs` installs those that are missing."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from glob import glob
from pathlib import Path
from typing import NamedTuple

_CONDA_PREFIX = Path(sys.prefix, "programs")
IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


class Program(NamedTuple):
    title: str
    variable: str  # names the executable, if it is somewhere else
    commands: tuple[str, ...]
    debian: str
    conda: str | None
    brew: str
    folders: tuple[str, ...] = ()  # patterns, for packages that keep off the PATH

    def find(self) -> Path | None:
        folders = [found for each in self.folders for found in sorted(glob(each), reverse=True)]
        path = os.pathsep.join([*os.get_exec_path(), *folders, str(_CONDA_PREFIX / "bin")])
        commands = [given] if (given := os.environ.get(self.variable)) else self.commands
        return next((Path(found) for c in commands if (found := shutil.which(c, path=path))), None)

    def require(self) -> Path:
        """Without the program the test is skipped, which `CI=true` makes a failure."""
        import pytest

        return self.find() or pytest.skip(self.advice())

    def advice(self) -> str:
        return (
            f"no {self.title}: `apt-get install {self.debian}`, `brew install {self.brew}`, "
            f"or set {self.variable} to its `{self.commands[0]}`"
        )


POSTGRES = Program(
    "PostgreSQL",
    "POSTGRES_PATH",
    ("postgres",),
    debian="postgresql",
    conda="postgresql",
    brew="postgresql",
    folders=("/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin", "/opt/homebrew/opt/postgresql*/bin"),
)
PGBOUNCER = Program(
    "PgBouncer",
    "PGBOUNCER_PATH",
    ("pgbouncer",),
    debian="pgbouncer",
    conda=None,
    brew="pgbouncer",
    folders=("/usr/sbin",),
)
CHROMIUM = Program(
    "Chromium",
    "CHROMIUM_PATH",
    ("chromium", "chromium-browser", "google-chrome"),
    debian="chromium",
    conda=None,
    brew="chromium",
)
CURL = Program("curl", "CURL_PATH", ("curl",), debian="curl", conda=None, brew="curl")
NPM = Program("npm", "NPM_PATH", ("npm",), debian="npm", conda=None, brew="node")
PHP = Program("PHP", "PHP_PATH", ("php",), debian="php-cli", conda="php", brew="php")
PHPCS = Program(
    "PHP_CodeSniffer",
    "PHPCS_PATH",
    ("phpcs",),
    debian="php-codesniffer",
    conda=None,
    brew="php-code-sniffer",
)
CADDY = Program("Caddy", "CADDY_PATH", ("caddy",), debian="caddy", conda="caddy", brew="caddy")
COMPOSE = Program(
    "Docker Compose 2",
    "COMPOSE_PATH",
    ("docker-compose",),
    debian="docker-compose",
    conda="docker-compose",
    brew="docker-compose",
    folders=("/usr/libexec/docker/cli-plugins",),
)
MARIADB = Program(
    "MariaDB",
    "MARIADB_PATH",
    ("mariadbd",),
    debian="mariadb-server",
    conda=None,
    brew="mariadb",
    folders=("/usr/sbin",),
)


def _with_conda(program: Program) -> list[list[str]]:
    conda = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
    if not (conda and program.conda):
        return []
    verb = "install" if _CONDA_PREFIX.exists() else "create"
    channel = ["--override-channels", "-c", "conda-forge"]
    return [[conda, verb, "-q", "-y", "-p", str(_CONDA_PREFIX), *channel, program.conda]]


def _with_apt(program: Program) -> list[list[str]]:
    if not (shutil.which("apt-get") and (IS_ROOT or shutil.which("sudo"))):
        return []
    sudo = [] if IS_ROOT else ["sudo", "-n"]  # never asks for a password
    apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    return [[*apt, "update"], [*apt, "install", "-y", program.debian]]


def _install_commands(program: Program) -> Iterator[list[str]]:
    # conda leaves the system alone, but root's servers run as a user who may not reach its folder.
    for installer in (_with_apt, _with_conda) if IS_ROOT else (_with_conda, _with_apt):
        yield from installer(program)


def install(program: Program) -> None:
    if program.variable in os.environ:
        return
    for command in _install_commands(program):
        if program.find():
            return
        print(f"Getting {program.title}: {' '.join(command)}", flush=True)
        subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    for each in (POSTGRES, PGBOUNCER, CHROMIUM, CURL, NPM, PHP, PHPCS):
        install(each)
