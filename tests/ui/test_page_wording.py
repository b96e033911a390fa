"""No sentence that can reach a page names a flag or a Python argument, while the command names its flags."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import explorer
from explorer.formats.questions import for_page
from explorer.formats.sound import read_sound
from explorer.model.errors import AmbiguousInput
from explorer.ui.kit.component import sentence
from explorer.ui.kit.form import told

SOURCE = Path(explorer.__file__).parent
FLAG = re.compile(r"(?<![\w-])(?<!var\()--[a-z]")
ARGUMENT = re.compile(r"`[a-z_]+=?`|\b[a-z]+_(hz|s|all|file|array)\b[=(]|\b[a-z_]+=(True|False|None|\.\.\.|…)")
# These speak only to a terminal or to Python.
NO_PAGE = ("cli", "api", "ui/server.py", "engine/cases.py", "workflows/opening/exploring.py")
INSPECT_ONLY = "The file has no time column and states no rate. Give it with --trace-rate."


def sentences(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    unspoken = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    unspoken |= {node.value for node in ast.walk(tree) if isinstance(node, ast.keyword) and node.arg == "doc"}
    texts = (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and node not in unspoken)
    return [text for text in texts if isinstance(text, str) and " " in text.strip() and text != INSPECT_ONLY]


def test_no_sentence_in_python_keeps_a_flag_or_an_argument_on_its_way_to_the_page():
    found = []
    for path in SOURCE.rglob("*.py"):
        name = path.relative_to(SOURCE).as_posix()
        if not name.startswith(NO_PAGE):
            shown = sentences(path) if name.startswith(("ui/", "reports/")) else map(for_page, sentences(path))
            found += [f"{name}: {text}" for text in shown if FLAG.search(text) or ARGUMENT.search(text)]
    assert not found


def test_no_script_or_template_names_a_flag_outside_a_command_to_copy():
    found = []
    for path in (path for suffix in ("js", "html") for path in SOURCE.rglob(f"*.{suffix}")):
        text = re.sub(r"<code>breathmark .*?</code>", "", path.read_text(encoding="utf-8"))
        found += [f"{path.name}: {words}" for words in re.findall(r"\w+ \(?--[a-z]+\b(?!:|-)", text)]
    assert not found


def test_the_page_names_its_control_and_the_command_its_flag(tmp_path, cli):
    noise = np.random.default_rng(0).normal(size=(2, 8000))
    savemat(path := tmp_path / "lab.mat", {"left": noise[0], "right": noise[1], "fs": 4000})
    with pytest.raises(AmbiguousInput) as raised:
        read_sound(path)
    for shown in (sentence(raised.value), told(raised.value)):
        assert "More → Channel" in shown
        assert not FLAG.search(shown)
    assert "--channel" in cli("analyze", path).err
