import shutil

import pytest

from explorer.workflows.demo.writing import write_demo
from tests.cohort import write_cohort


@pytest.fixture(scope="session")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))


@pytest.fixture
def own_cohort(cohort, tmp_path):
    """A copy that a test may change."""
    return shutil.copytree(cohort, tmp_path / "my cohort")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder)
    return folder
