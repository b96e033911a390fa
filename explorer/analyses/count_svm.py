"""The SVM of Chamberlain et al. 2015, which gives the wheeze ratio's verdict from its count, as a study keeps it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from explorer.model.errors import BreathmarkError
from explorer.model.results import Result, plain
from explorer.model.settings import Settings
from explorer.model.text_table import ColumnsAndRows
from explorer.model.versions import UnusableDocument, Versioned
from explorer.model.wording import counted

_SVM = Versioned("study's SVM")
CLASSES = ("no wheeze", "wheeze")
_UNUSED = ", so it is not used: one occurrence counts."


Matrix = tuple[tuple[int, int], tuple[int, int]]
"""Files by label (rows) and by answer (columns), in the order of `CLASSES`."""


@dataclass(frozen=True)
class WheezeSvm:
    """A file is wheezy where weight·count + intercept > 0. It holds only for the settings that it was trained with."""

    weight: float
    intercept: float
    settings: Settings = field(repr=False)
    rater: str
    people: int
    by_file: Matrix
    """Each file answered by an SVM trained without it, as in the paper."""
    by_person: Matrix
    """Each file answered by an SVM trained without any file of that person."""
    auc: float | None
    warnings: tuple[str, ...] = ()

    @property
    def fewest_wheezes(self) -> int | None:
        """The count from which a file is wheezy. None where more wheezes did not go with the label: it is of no use."""
        return max(math.floor(-self.intercept / self.weight + 1e-9) + 1, 1) if self.weight > 0 else None

    @property
    def summary(self) -> str:
        if self.fewest_wheezes is None:
            return "The count does not tell these labels apart, so this SVM gives no verdict."
        return f"A file is wheezy from {counted(self.fewest_wheezes, 'occurrence')}."

    def table(self) -> ColumnsAndRows:
        """Column titles and rows of text: the two cross-validations."""
        columns = ["Left out", "Files", "Misclassified", "Sensitivity", "Specificity"]
        rows = []
        for name, matrix in (("one file", self.by_file), ("one person", self.by_person)):
            files, *shares = scores(matrix).values()
            rows.append([name, str(files), *(f"{100 * share:.1f} %" for share in shares)])
        return columns, rows

    def to_json(self) -> dict[str, Any]:
        derived = {"leave_one_out": scores(self.by_file), "leave_one_person_out": scores(self.by_person)}
        return plain(_SVM.stamped({**asdict(self), "fewest_wheezes": self.fewest_wheezes, **derived}))


def scores(matrix: Matrix) -> dict[str, float]:
    (right_no, wrong_yes), (wrong_no, right_yes) = matrix
    files = right_no + wrong_yes + wrong_no + right_yes
    return {
        "files": files,
        "misclassification": (wrong_yes + wrong_no) / files,
        "sensitivity": right_yes / (right_yes + wrong_no),
        "specificity": right_no / (right_no + wrong_yes),
    }


def read_svm(stored: Any) -> WheezeSvm:
    try:
        with _SVM.opened(stored, "") as kept:
            return WheezeSvm(
                float(kept["weight"]), float(kept["intercept"]), dict(kept["settings"]), kept["rater"], kept["people"],
                as_matrix(kept["by_file"]), as_matrix(kept["by_person"]), kept["auc"], tuple(kept["warnings"]),
            )  # fmt: skip
    except UnusableDocument as error:
        raise BreathmarkError(f"{error.cause} Without it, one occurrence counts.") from None


def classifier(stored: Any, settings: Settings) -> Callable[[Result], Result]:
    svm = read_svm(stored)
    if (fewest := svm.fewest_wheezes) is None:
        raise BreathmarkError(f"The study's SVM cannot tell its labels apart{_UNUSED}")
    if trained := [f"{name}={value}" for name, value in svm.settings.items() if settings.get(name) != value]:
        raise BreathmarkError(f"The study's SVM was trained with {', '.join(trained)}{_UNUSED}")

    def with_verdict(result: Result) -> Result:
        present = result.count >= fewest
        verdict = ", wheezy by the SVM" if present else f", too few for the SVM, which needs {fewest}"
        values = {**result.values, "present": present, "svm_count": fewest}
        return replace(result, summary=result.summary + verdict * bool(result.count), values=values)

    return with_verdict


def as_matrix(rows: Sequence[Sequence[int]]) -> Matrix:
    (right_no, wrong_yes), (wrong_no, right_yes) = rows
    return (int(right_no), int(wrong_yes)), (int(wrong_no), int(right_yes))
