import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """No test touches the user's own cache or data."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BREATHMARK_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("BREATHMARK_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("BREATHMARK_DATA")
    if not folder:
        pytest.skip("needs real recordings: set BREATHMARK_DATA")
    assert Path(folder).is_dir(), f"BREATHMARK_DATA names no folder: {folder}"
    return Path(folder).resolve()


@dataclass
class Call:
    status: int
    out: str
    err: str

    @property
    def records(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys):
    """Run `breathmark` in this process."""
    from explorer.cli import main

    def call(*words):
        status = 0
        try:
            main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code or 0
        return Call(status, *capsys.readouterr())

    return call
