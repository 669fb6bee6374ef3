"""The files in docker/ that need no container engine."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.stub import stub

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("status", "exit_code"), [(200, 0), (503, 1)])
def test_the_health_check_asks_the_servers_own_port_and_no_proxy(status, exit_code):
    with stub(status) as port, stub(502) as proxy:
        env = os.environ | {"BYWAYS_HOST": "0.0.0.0", "BYWAYS_PORT": str(port), "no_proxy": ""}
        env["HTTP_PROXY"] = env["http_proxy"] = f"http://127.0.0.1:{proxy}"
        done = subprocess.run([sys.executable, ROOT / "docker" / "healthcheck.py"], env=env)
    assert done.returncode == exit_code


def test_the_lock_file_meets_the_projects_bounds():
    lock = (ROOT / "docker" / "requirements.txt").read_text()
    pins = dict(re.findall(r"^(\S+)==(\S+)", lock, re.MULTILINE))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for wanted in map(Requirement, project["dependencies"]):
        pin = pins.get(canonicalize_name(wanted.name))
        assert pin and pin in wanted.specifier, f"{wanted} is not met: run .ci/lock"
    assert "://" not in lock
