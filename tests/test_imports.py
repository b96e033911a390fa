"""Imports that tools can follow, and that run one way between files too."""

import graphlib
import subprocess
import sys
from pathlib import Path

import grimp

from explorer import cli


def test_no_file_is_in_a_circle_of_imports():
    """Imports inside functions, and those only for types, count too."""
    graph = grimp.build_graph("explorer", "dsp", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # Its CycleError names the files.
    assert order.index("explorer.ui.views.tune") < order.index("explorer.ui.shell")


def test_every_command_module_is_offered():
    app = cli.build()
    offered = {one.name for one in (*app.registered_commands, *app.registered_groups)}
    assert offered == {file.stem.removesuffix("_") for file in Path(cli.__file__).parent.glob("commands/[!_]*.py")}


def test_the_package_and_the_command_start_without_heavy_libraries():
    code = """
import sys, explorer
assert "numpy" not in sys.modules
import explorer.cli
assert not {"scipy", "pandas", "panel", "sklearn"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
