import pytest

from tests.deploy.machine import Machine, block_with


@pytest.fixture
def machine(tmp_path):
    """After the install page's first step."""
    machine = Machine(tmp_path)
    machine.run(block_with("make-env rank.example.com"))
    return machine
