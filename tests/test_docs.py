import re
import runpy
from pathlib import Path

import pytest

import explorer

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_generated_references_are_current(tmp_path, monkeypatch):
    monkeypatch.setenv("BREATHMARK_HOME", str(tmp_path))  # Models that other tests trained would be listed.
    for path, text in runpy.run_path(str(ROOT / "docs/references.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "Run python docs/references.py"


def test_the_api_page_lists_exactly_the_public_names():
    listed = re.findall(r"[|,] `explorer\.(\w+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"))
    assert set(listed) == set(explorer.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
