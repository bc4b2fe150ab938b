import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(("ci", "status"), [("", 0), ("true", 1)])
def test_a_missing_program_is_named_and_fails_only_ci(ci, status):
    test = "tests/store/test_pooler.py"
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test],
        env=os.environ
        | {"CI": ci, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "POSTGRES_PATH": "not-installed"},
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
    )
    assert run.returncode == status, run.stdout
    assert "no PostgreSQL: `apt-get install postgresql`" in run.stdout
