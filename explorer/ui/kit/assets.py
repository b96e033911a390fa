"""Scripts and styles from `ui/assets`. Panel takes one script per component, so modules are joined here."""

import json
import re
from functools import cache
from pathlib import Path

ASSETS = Path(__file__).resolve().parent.parent / "assets"

_IMPORT = re.compile(r'^import\s+(\{[^}]*\}|\w+)\s+from\s+"(\.[^"]+)";?$', re.MULTILINE)
_EXPORT = re.compile(r"^export\s+((?:async\s+)?(?:function|const|class)\s+(\w+))", re.MULTILINE)


@cache
def stylesheet(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


@cache
def script(name: str) -> str:
    """One module holding `name` and all that it imports. `import text from "./file"` gives that file's text."""
    modules: dict[Path, str] = {}
    parts: list[str] = []

    def linked(path: Path) -> str:
        def replace(found: re.Match[str]) -> str:
            target = (path.parent / found[2]).resolve()
            whole_file = not found[1].startswith("{")
            return f"const {found[1]} = {json.dumps(target.read_text('utf-8')) if whole_file else included(target)};"

        return _IMPORT.sub(replace, path.read_text(encoding="utf-8"))

    def included(path: Path) -> str:
        if path not in modules:
            source = linked(path)
            names = ", ".join(found[2] for found in _EXPORT.finditer(source))
            body = _EXPORT.sub(r"\1", source)
            modules[path] = f"module{len(modules)}"
            parts.append(f"const {modules[path]} = (() => {{\n{body}\n;return {{{names}}}\n}})();")
        return modules[path]

    entry = linked(ASSETS / name)
    return "\n".join([*parts, entry])
