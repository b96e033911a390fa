import ast
import re
from pathlib import Path

import pytest

import explorer

nbformat = pytest.importorskip("nbformat", reason="needs the dev extra")
nbclient = pytest.importorskip("nbclient", reason="needs the dev extra")

LESSONS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)


def with_answers(lesson):
    """The lesson, followed by the code in its exercises' answers."""
    notebook = nbformat.read(lesson, 4)
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    notebook.cells += map(nbformat.v4.new_code_cell, re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@each_lesson
def test_a_lesson_is_stored_clean_and_keeps_to_the_public_api(lesson):
    cells = code_cells(with_answers(lesson))
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    assert re.fullmatch(r"FOLDER.* = None.*", cells[0].source)
    source = "\n".join(cell.source for cell in cells)
    imports = [
        ast.unparse(node) for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert {line for line in imports if re.search("explorer|dsp", line)} <= {
        "import explorer",
        "from dsp import simulate",
    }
    assert set(re.findall(r"\bexplorer\.(\w+)", source)) <= set(explorer.__all__)


@each_lesson
def test_a_lesson_and_its_answers_run_offline_without_an_error_or_a_warning(lesson, tmp_path):
    notebook = with_answers(lesson)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("TMPDIR", "TEMP", "IPYTHONDIR"):
            patch.setenv(name, str(tmp_path))
        nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    drawn = [output.data for output in outputs if "application/vnd.holoviews_exec.v0+json" in output.get("data", {})]
    assert len(drawn) >= 2
    assert [url for data in drawn for url in re.findall(r"https://cdn[^\"]+\.css", data.get("text/html", ""))] == []
