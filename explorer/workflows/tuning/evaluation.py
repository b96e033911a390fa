"""How well an analysis does on a cohort at one combination of settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dsp.agreement import confusion_matrix
from explorer.engine.cases import Case
from explorer.model.results import plain
from explorer.model.truth import Target
from explorer.workflows.tuning.metrics import Metric, Table, columns_of, intervals, metrics_of, ranked, score
from explorer.workflows.tuning.references import UNKNOWN, check_columns
from explorer.workflows.tuning.result import CohortResult, Record

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Score:
    metric: Metric
    value: float | None
    interval: tuple[float, float] | None

    def __str__(self) -> str:
        return self.number + (f" ({self.range})" if self.interval and self.value is not None else "")

    @property
    def number(self) -> str:
        return "–" if self.value is None else self.shown(self.value)

    @property
    def range(self) -> str:
        return " to ".join(map(self.shown, self.interval or ()))

    def shown(self, number: float) -> str:
        return f"{number:z.{self.metric.decimals}f}"

    def to_json(self) -> Record:
        low, high = self.interval or (None, None)
        return {"value": self.value, "low": low, "high": high}


def scores_of(target: Target, tallies: Table, cases: Sequence[Case]) -> dict[str, Score]:
    """Every metric of tallies of (cases, columns), with its interval by person."""
    values = score(target, tallies[:, None], np.ones((1, len(cases))))
    ranges = intervals(target, tallies, [case.who for case in cases])
    return {one.name: Score(one, plain(values[one.name][0, 0]), ranges[one.name]) for one in metrics_of(target)}


def frame(records: Any, columns: Sequence[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(records, columns=columns)


class Evaluation(CohortResult):
    @cached_property
    def scores(self) -> dict[str, Score]:
        """By the metric's name, each with a 95 % interval from resampling people."""
        return scores_of(self.question.target, self.measured.tallies[:, 0], self.measured.cases)

    @property
    def columns(self) -> dict[str, Table]:
        return columns_of(self.question.target, self.measured.tallies[:, 0])

    @property
    def confusion(self) -> Table | None:
        """For a finding: rows are the reference's present and absent, and columns the analysis's."""
        if self.question.target.kind != "detection":
            return None
        return confusion_matrix(self.columns["truth"].tolist(), self.columns["found"].tolist(), [1, 0])

    @property
    def curve(self) -> "pd.DataFrame":
        """The ROC and precision–recall curves: what calling every score from `threshold` up positive would give."""
        if self.question.target.kind != "detection":
            return frame([], ["threshold", "sensitivity", "specificity", "precision"])
        truth = self.columns["truth"]
        thresholds, cases, others = ranked(truth, self.columns["score"], np.ones((1, len(truth))))
        hits, alarms = cases[0].cumsum(), others[0].cumsum()
        with np.errstate(invalid="ignore"):
            shares = {"sensitivity": hits / hits[-1], "specificity": 1 - alarms / alarms[-1]}
        return frame({"threshold": thresholds, **shares, "precision": hits / (hits + alarms)})

    @property
    def recordings(self) -> "pd.DataFrame":
        """A row for each recording, with its columns and its own counts or values."""
        return frame(self.records(range(len(self.measured.cases))))

    @property
    def left_out(self) -> "pd.DataFrame":
        return frame([(one.name, one.reason) for one in self.measured.left_out], ["recording", "reason"])

    def to_frame(self) -> "pd.DataFrame":
        return frame([{"metric": name, **found.to_json()} for name, found in self.scores.items()]).set_index("metric")

    def by(self, column: str) -> "pd.DataFrame":
        """A row for each value of a column, such as site or device, and metric."""
        return frame(
            [
                {column: value, "recordings": len(cases), "metric": name, **found.to_json()}
                for value, (cases, scores) in self.groups(column).items()
                for name, found in scores.items()
            ]
        )

    def worst(self, count: int = 10) -> "pd.DataFrame":
        """The recordings that went most wrong, with what did and where (`at_s`)."""
        return frame(self.records(self.worst_places(count)))

    def groups(self, column: str) -> dict[str, tuple[list[Case], dict[str, Score]]]:
        check_columns([column], self.measured.cases)
        values = np.array([case.details.get(column, UNKNOWN) for case in self.measured.cases])
        groups = {}
        for value in np.unique(values).tolist():
            places = np.flatnonzero(values == value)
            cases = [self.measured.cases[place] for place in places.tolist()]
            groups[value] = cases, scores_of(self.question.target, self.measured.tallies[places, 0], cases)
        return groups

    def worst_places(self, count: int) -> list[int]:
        badness = _badness(self.question.target, self.columns)
        return [place for place in np.argsort(-badness, kind="stable")[:count].tolist() if badness[place] > 0]

    def records(self, places: Sequence[int]) -> list[Record]:
        columns, records = self.columns, []
        for place in places:
            case = self.measured.cases[place]
            own = {name: plain(round(float(values[place]), 5)) for name, values in columns.items()}
            details = {**case.attributes, **case.details}
            records.append({"recording": case.name} | {name: text for name, text in details.items() if text} | own)
            records[-1] |= {"recording": case.name, "problem": _problem(self.question.target, own)}
        return records

    def to_json(self, by: Sequence[str] = (), worst: int = 10) -> Record:
        """Everything, as `breathmark evaluate --json` writes it."""
        split = {
            column: {
                value: {"recordings": len(cases), "scores": as_json(scores)}
                for value, (cases, scores) in self.groups(column).items()
            }
            for column in by
        }
        found = {"scores": as_json(self.scores), "confusion": self.confusion, "by": split}
        return plain(self.provenance | found | {"worst": self.records(self.worst_places(worst))})

    def __repr__(self) -> str:
        lines = [f"{found.metric.title}: {found}" for found in self.scores.values() if found.value is not None]
        return "\n".join([self.heading, *lines, *self.notes])

    def _repr_html_(self) -> str:
        return self._html(self.to_frame().dropna(how="all"))


def as_json(scores: dict[str, Score]) -> Record:
    return {name: found.to_json() for name, found in scores.items()}


def _badness(target: Target, columns: dict[str, Table]) -> Table:
    if target.kind == "values":
        return np.nan_to_num(np.abs(columns["estimate"] - columns["truth"]), nan=np.inf)
    wrong = np.nan_to_num(columns["missed"] + columns["extra"]).astype(float)
    if target.kind == "onsets":
        return wrong + columns["absolute_error_s"] / np.maximum(columns["matched"], 1)
    # Wrong verdicts come first, the surest of them at the top. A count of none cannot be surer, so events break ties.
    truth, scores = columns["truth"], columns["score"]
    order = np.sort(scores)
    sureness = np.where(
        truth, len(order) - np.searchsorted(order, scores, "left"), np.searchsorted(order, scores, "right")
    )
    return (truth != columns["found"]) * (1 + sureness) + wrong / (1 + wrong)


def _problem(target: Target, own: Record) -> str:
    if target.kind == "values":
        found = "no answer" if own["estimate"] is None else f"{own['estimate']:.1f}"
        return f"{found} against a reference of {own['truth']:.1f}"
    parts = [f"{own[name]:.0f} {name}" for name in ("missed", "extra") if own[name]]
    if target.kind == "onsets":
        parts += [f"{1000 * own['absolute_error_s'] / own['matched']:.0f} ms off"] if own["matched"] else []
    elif own["truth"] != own["found"]:
        parts.insert(0, "false negative" if own["truth"] else "false positive")
    return ", ".join(parts)
