import pytest
from typer.main import get_command
from typer.testing import CliRunner

from app.cli.main import cli
from app.settings import Settings


def help_of(*command):
    result = CliRunner().invoke(cli, [*command, "-h"], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


@pytest.mark.parametrize("command", ["", *get_command(cli).commands])
def test_every_command_takes_h_and_shows_no_type_for_a_flag(command):
    text = help_of(*command.split())
    assert "Usage:" in text
    assert "<bool>" not in text


def test_serve_names_every_setting():
    text = help_of("serve")
    for name, field in Settings.model_fields.items():
        assert field.description
        assert f"SHELFRANK_{name.upper()}" in text
