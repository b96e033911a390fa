"""What training found, as data and as rows of text."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from dsp.detectors.validation import HeldOutScore
from explorer.model.text_table import ColumnsAndRows


@dataclass(frozen=True)
class Comparison:
    """One measure of both models, on the same recordings and at the default thresholds."""

    shipped: HeldOutScore
    trained: HeldOutScore


@dataclass(frozen=True)
class TrainingReport:
    labels: str
    """Whose labels were learnt."""
    trained_at: str
    comparisons: tuple[Comparison, ...]
    seen_people: tuple[str, ...]
    """Those on whom the shipped model was trained too."""
    warnings: tuple[str, ...]

    @property
    def summary(self) -> str:
        """Which model ranks the recordings better, by AUC."""
        areas = [one for one in self.comparisons if one.trained.measure == "AUC"]
        verdicts = ", ".join(f"{_change(one)} for {one.trained.detector}" for one in areas)
        return f"The trained model ranks recordings {verdicts}. A change well inside the intervals may be chance."

    def table(self) -> ColumnsAndRows:
        pairs = [(one.shipped, one.trained) for one in self.comparisons]
        rows = [[*_what(trained), _cell(shipped), _cell(trained), *_size(trained)] for shipped, trained in pairs]
        return ["Detector", "Measure", "Shipped model", "Trained model", "Recordings", "People"], rows

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "TrainingReport":
        pairs = tuple(
            Comparison(HeldOutScore(**one["shipped"]), HeldOutScore(**one["trained"])) for one in stored["comparisons"]
        )
        return cls(
            stored["labels"], stored["trained_at"], pairs, tuple(stored["seen_people"]), tuple(stored["warnings"])
        )


def figure_table(figures: Iterable[HeldOutScore]) -> ColumnsAndRows:
    rows = [[figure.source, *_what(figure), _cell(figure), *_size(figure)] for figure in figures]
    return ["Data set", "Detector", "Measure", "Value (95 % interval)", "Recordings", "People"], rows


def _change(comparison: Comparison) -> str:
    gain = comparison.trained.value - comparison.shipped.value
    return "about as well" if abs(gain) < 0.01 else "better" if gain > 0 else "worse"


def _what(figure: HeldOutScore) -> list[str]:
    return [figure.detector, figure.measure + " (lower is better)" * (figure.measure == "Brier score")]


def _size(figure: HeldOutScore) -> list[str]:
    return [str(figure.recordings), str(figure.people)]


def _cell(figure: HeldOutScore) -> str:
    return f"{figure.value:.3f}" + (" ({:.2f}–{:.2f})".format(*figure.interval) if figure.interval else "")
