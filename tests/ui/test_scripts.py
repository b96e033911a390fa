"""Python and its scripts agree on their messages, and every script's imports can be found."""

import importlib
import pkgutil
import re

import pytest

import explorer.ui
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import UI, Script, source

MODULES = [importlib.import_module(found.name) for found in pkgutil.walk_packages([UI], f"{explorer.ui.__name__}.")]
SCRIPTS = {one.path: one for module in MODULES for one in vars(module).values() if isinstance(one, Script)}
FILES = [path.relative_to(UI).as_posix() for path in UI.rglob("*.js")]


def imports(path):
    return re.findall(r'from "breathmark/([^"]+)"', source(path))


def with_imports(path):
    return {path}.union(*map(with_imports, imports(path)))


@pytest.mark.parametrize("path", SCRIPTS)
def test_a_script_uses_just_the_messages_that_python_declares(path):
    script, own = SCRIPTS[path], source(path)
    assert set(re.findall(r'link\.on\("([\w:]+)"', own)) <= script.all_down
    assert set(re.findall(r'link\.(?:send|call|edit|latest)\("(\w+)"', own)) <= script.all_up
    words = set(re.findall(r"\w+", " ".join(map(source, with_imports(path)))))
    assert {name.removesuffix(":") for name in script.all_down | script.all_up} <= words


def test_an_undeclared_message_is_an_error():
    component = Component(Script("kit/text.js", down="html lane:", up="action"))
    component.push(html="", **{"lane:flow": None})
    for wrong in (lambda: component.push(htm=""), lambda: component.emit(lane=0), lambda: component.on("act", print)):
        with pytest.raises(KeyError, match=r"kit/text\.js declares no message"):
            wrong()


def test_scripts_import_each_other_by_name_and_in_no_circle():
    for path in FILES:
        assert not re.search(r'from "(?!breathmark/)', source(path)), path
        assert with_imports(path) <= set(FILES)
