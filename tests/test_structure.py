"""The rules of the architecture that the import contracts cannot state."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

from explorer.analyses import all_analyses
from explorer.model.labels import DEFAULT_CLASSES

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def trees():
    paths = (path for package in ("explorer", "dsp") for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8")) for path in paths}


def comparisons_with_an_analysis(tree):
    """Where a value is compared with an analysis's name. Wheeze is a class too, so it counts only for an analysis."""
    names, classes = set(all_analyses()), {one.name for one in DEFAULT_CLASSES}
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            is_lookup = isinstance(node.left, ast.Constant) and isinstance(node.ops[0], ast.In | ast.NotIn)
            sides = [] if is_lookup else [node.left, *node.comparators]
        elif isinstance(node, ast.Match):
            patterns = (part for case in node.cases for part in ast.walk(case.pattern))
            sides = [node.subject, *(part.value for part in patterns if isinstance(part, ast.MatchValue))]
        else:
            continue
        texts = {one.value for side in sides for one in getattr(side, "elts", [side]) if isinstance(one, ast.Constant)}
        if (named := texts & names) and (named - classes or any("analys" in ast.unparse(side) for side in sides)):
            yield node.lineno


@pytest.mark.parametrize(
    ("code", "is_found"),
    [
        ("name == 'entropy'", True),
        ("mark.analysis != 'wheeze'", True),
        ("one.name in ('forced', 'other')", True),
        ("match name:\n case 'quality' | 'other': pass", True),
        ("segment.label == 'wheeze'", False),
    ],
)
def test_a_comparison_with_an_analysis_is_recognised(code, is_found):
    assert any(comparisons_with_an_analysis(ast.parse(code))) == is_found


def test_only_the_analyses_compare_with_the_name_of_one(trees):
    outside = {path: tree for path, tree in trees.items() if not path.startswith("explorer/analyses/")}
    assert [f"{path}:{line}" for path, tree in outside.items() for line in comparisons_with_an_analysis(tree)] == []


def test_each_class_name_is_used_once(trees):
    names = Counter(node.name for tree in trees.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_files_import_each_other_in_a_circle():
    graph = grimp.build_graph("explorer", "dsp", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("explorer.model.errors") < order.index("explorer.cli")
