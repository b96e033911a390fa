"""A table of spirometer values, a row for each recording of a blow."""

import re
from pathlib import Path

from explorer.formats.cells import is_missing, number
from explorer.formats.tables import plain_title, read_text_table
from explorer.model.calibration import Reference
from explorer.model.errors import InputError

FILE_TITLES = r"file(name)?|recording|path"
_TITLES = {
    "file": FILE_TITLES,
    "person": r"(person|patient|subject)(id)?",
    "fvc_l": r"fvcl?",
    "fev1_l": r"fev1l?",
    "fev1_fvc_pct": r"fev1fvc(pct)?",
    "pef_l_s": r"pef(ls)?",
}
_PLAUSIBLE = {"fvc_l": (0.1, 12), "fev1_l": (0.1, 12), "fev1_fvc_pct": (5, 100), "pef_l_s": (0.2, 25)}


def read_references(path: Path) -> list[Reference]:
    """Columns: `file`, `person`, and any of `fvc_l`, `fev1_l`, `fev1_fvc_pct` and `pef_l_s`."""
    titles, rows = read_text_table(path)
    plain = [plain_title(title) for title in titles]
    columns = {
        name: at for name, form in _TITLES.items() for at, title in enumerate(plain) if re.fullmatch(form, title)
    }
    if "file" not in columns or not columns.keys() & _PLAUSIBLE.keys():
        raise InputError(path, f"The table needs the columns file, person, and any of {', '.join(_PLAUSIBLE)}.")
    return [_reference(path, {name: row[at] for name, at in columns.items()}) for row in rows]


def _reference(path: Path, cells: dict[str, str]) -> Reference:
    if not cells["file"]:
        raise InputError(path, "A row names no file.")
    values: dict[str, float | None] = dict.fromkeys(_PLAUSIBLE)
    for name, (low, high) in _PLAUSIBLE.items():
        if not is_missing(cell := cells.get(name, "")):
            value = values[name] = number(cell.replace(",", "."))
            if value is None or not low <= value <= high:
                raise InputError(path, f"{cells['file']}: {name} must be a number from {low} to {high}, not {cell!r}.")
    fvc, fev1 = values["fvc_l"], values["fev1_l"]
    if fvc and fev1 and fev1 > fvc:
        raise InputError(path, f"{cells['file']}: FEV1 is larger than FVC.")
    if fvc and fev1 and values["fev1_fvc_pct"] is None:
        values["fev1_fvc_pct"] = 100 * fev1 / fvc
    return Reference(cells["file"].replace("\\", "/"), cells.get("person") or None, values)
