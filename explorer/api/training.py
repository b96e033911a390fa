"""Train the detectors on a study's labels."""

import html
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from explorer.engine.study_files import open_study
from explorer.workflows.training.report import TrainingReport
from explorer.workflows.training.study_models import keep_model
from explorer.workflows.training.training import train_detectors


@dataclass(frozen=True)
class TrainedModel:
    name: str
    """To use the model, pass `settings={"detector_model": name}`."""
    report: TrainingReport

    def to_frame(self) -> pd.DataFrame:
        """A row for each measure, with both models' values and the ends of their 95 % intervals."""
        rows = []
        for one in self.report.comparisons:
            row = {name: getattr(one.trained, name) for name in ("detector", "measure", "recordings", "people")}
            for model, figure in vars(one).items():
                low, high = figure.interval or (None, None)
                row |= {model: figure.value, f"{model}_low": low, f"{model}_high": high}
            rows.append(row)
        return pd.DataFrame(rows)

    def _repr_html_(self) -> str:
        columns, rows = self.report.table()
        notes = "".join(f"<div>{html.escape(warning)}</div>" for warning in self.report.warnings)
        return f"<div><b>{self.name}</b></div>{pd.DataFrame(rows, columns=columns).to_html(index=False)}{notes}"


def train(
    folder: str | Path, *, rater: str | None = None, seed: int = 0, jobs: int = 1, study_file: str | Path | None = None
) -> TrainedModel:
    """Adapt the wheeze, crackle and quality detectors to a rater's finished recordings. It can take minutes.

    The study keeps the model. Nothing uses it until the setting `detector_model` names it.

    Parameters
    ----------
    folder, study_file
        As for `labels`.
    rater
        Whose labels to learn from, as "NAME" or "NAME:PASS".
    seed
        Of the training's random numbers.
    jobs
        How many cores to use.

    Returns
    -------
    TrainedModel
        Its `name`, and `to_frame()` with its scores beside the shipped model's, cross-validated by person.

    Examples
    --------
    >>> table = explorer.labels("wheezes", rater="simulated truth")
    >>> table[table["recording"].isin(table["recording"].unique()[::6])].to_csv("few.csv", index=False)
    >>> _ = explorer.import_labels("wheezes", "few.csv", rater="A")
    >>> model = explorer.train("wheezes", rater="A")
    >>> explorer.analyze("demo/simulated_asthma.wav", settings={"detector_model": model.name}).wheeze.present
    True
    """
    with open_study(folder, study_file=study_file) as study:
        training = train_detectors(study, rater, seed=seed, jobs=jobs)
        return TrainedModel(keep_model(study, training), training.report)
