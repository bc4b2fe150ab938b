"""The install page's commands, and the files that they use."""

import json
import re
import shutil
import subprocess

import pytest
import yaml

from tests.deploy.machine import PAGE, Machine, block_with
from tests.programs import COMPOSE
from tests.servers import serving
from tests.shop import ids, ok, rank, stock


def test_keys_are_made_once_and_changed_one_at_a_time(machine):
    first = machine.settings()
    secrets = {first[name] for name in first if name.endswith(("_KEY", "_PASSWORD"))}
    assert [len(secret) for secret in secrets] == [64] * 3
    machine.run(block_with("make-env rank.example.com"))
    assert "another domain" in machine.run("deploy/make-env other.example.com", status=1)
    assert machine.settings() == first

    printed = machine.run(block_with("^SHELFRANK_ADMIN_KEY"))
    changed = dict(machine.settings().items() - first.items())
    assert (list(changed), changed["SHELFRANK_ADMIN_KEY"] in printed) == (
        ["SHELFRANK_ADMIN_KEY"],
        True,
    )
    assert (machine.checkout / ".env").stat().st_mode & 0o777 == 0o600


def test_an_earlier_env_keeps_its_values_and_a_bad_domain_changes_nothing(tmp_path):
    machine = Machine(tmp_path)
    (machine.checkout / ".env").write_text("POSTGRES_PASSWORD=as-before")
    for domain in ("", "https://rank.example.com"):
        assert "domain alone" in machine.run(f"deploy/make-env {domain}", status=1)
    assert list(machine.settings()) == ["POSTGRES_PASSWORD"]
    machine.run("deploy/make-env rank.example.com")
    assert machine.settings()["POSTGRES_PASSWORD"] == "as-before"


def lose_a_shelf_and_restore_it(machine, database_url, back_up, stop):
    """Returns the calls that restoring made."""
    with serving(database_url) as client:
        stock(client)
        shown = sorted(ids(rank(client)))
        back_up()
        assert client.delete("/v1/shelves/home").is_success
        stock(client, shelf="later")
    (backup,) = machine.backups.iterdir()
    choice = re.sub(r"shelfrank-[\d-]+\.db", backup.name, block_with("BACKUP=/"))
    machine.run(choice + block_with(stop))
    with serving(database_url) as client:
        assert [shelf["name"] for shelf in ok(client.get("/v1/shelves"))["shelves"]] == ["home"]
        assert sorted(ids(rank(client))) == shown
    return machine.take_calls()


def backs_up_before_an_upgrade(machine, restart):
    shutil.rmtree(machine.backups)
    machine.backups.mkdir()
    machine.run("git() { :; }; make() { :; }\n" + block_with(restart))
    return len(list(machine.backups.iterdir())) == 1


def test_backups_under_systemd_on_sqlite(machine):
    unit = dict(re.findall(r"(?m)^(\w+)=(.*)", machine.deployed("shelfrank-backup.service")))
    stop, restore, start = lose_a_shelf_and_restore_it(
        machine,
        f"sqlite:///{machine.data}/shelfrank.db",
        lambda: machine.run(unit["ExecStart"], cwd=unit["WorkingDirectory"]),
        "systemctl stop",
    )
    assert (stop, "restore" in restore, start) == ("stop shelfrank", True, "start shelfrank")
    assert backs_up_before_an_upgrade(machine, "make install && systemctl restart")


def test_a_damaged_database_is_moved_away_and_restored(machine):
    database = machine.data / "shelfrank.db"
    with serving(f"sqlite:///{database}") as client:
        stock(client)
    machine.run("shelfrank backup /mnt/backups/shelfrank")
    (backup,) = machine.backups.iterdir()
    whole = backup.read_bytes()
    database.write_bytes(whole[:4096].ljust(len(whole), b"?"))
    restore = f"shelfrank restore --replace {backup}"
    assert "move the file" in machine.run(restore, status=1)
    (move,) = re.findall(r"`(mv .*) /root/`", PAGE)
    machine.run(f"{move} .")
    assert "Shelves: 1" in machine.run(restore)


def test_backups_under_compose_on_postgres(machine, postgres_url):
    (loop,) = yaml.safe_load(machine.deployed("compose.yml"))["services"]["backup"]["command"]
    machine.environment["COMPOSE_DATABASE"] = postgres_url

    def back_up():
        printed = machine.run(
            f'sleep() {{ echo "next in $1"; exit; }}; {loop}',
            PATH=machine.environment["IMAGE_PATH"],
            SHELFRANK_DATABASE_URL=postgres_url,
        )
        assert "next in 1d" in printed

    stop, _, start = lose_a_shelf_and_restore_it(machine, postgres_url, back_up, "compose stop")
    assert (stop, start) == ("compose stop shelfrank", "compose start shelfrank")
    assert backs_up_before_an_upgrade(machine, "git pull && docker compose up")


def test_the_command_takes_the_units_settings_as_text(machine):
    address = "postgresql://me:pa$s@db.invalid/shop?a=1&b=2"
    with (machine.checkout / ".env").open("a") as settings:
        settings.write(f"# a remark\nSHELFRANK_DATABASE_URL='{address}'")
    (machine.folder / "bin/runuser").write_text('#!/bin/sh\necho "$SHELFRANK_DATABASE_URL"')
    assert machine.run("shelfrank shelves") == f"{address}\n"


@pytest.mark.third_party
def test_systemd_finds_no_fault_in_the_units(machine):
    if not shutil.which("systemd-analyze"):
        pytest.skip("no systemd-analyze")
    assert machine.run("systemd-analyze verify deploy/*.service deploy/*.timer") == ""


@pytest.mark.third_party
def test_compose_joins_both_files_and_still_takes_the_first_alone(machine):
    def services():
        command = [COMPOSE.require(), "config", "--format", "json"]
        return json.loads(subprocess.check_output(command, cwd=machine.checkout))["services"]

    joined = services()
    assert {name: each["logging"]["driver"] for name, each in joined.items()} == dict.fromkeys(
        ("shelfrank", "postgres", "caddy", "backup"), "local"
    )
    assert joined["caddy"]["volumes"][0]["source"] == str(machine.checkout / "deploy/Caddyfile")
    assert joined["caddy"]["environment"]["SHELFRANK_DOMAIN"] == "rank.example.com"
    assert joined["backup"]["environment"].items() <= joined["shelfrank"]["environment"].items()
    machine.run("sed -i /^COMPOSE_FILE=/d .env")
    assert sorted(services()) == ["postgres", "shelfrank"]
