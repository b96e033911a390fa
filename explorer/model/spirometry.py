"""Spirometry from a trace: its blows, their best values, and what may be read from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from explorer.model.errors import UsageError
from explorer.model.notebook_html import cell_html
from explorer.model.results import plain, value_named

if TYPE_CHECKING:
    import pandas as pd

QUANTITIES = {
    "fvc_l": "FVC (L)",
    "fev1_l": "FEV1 (L)",
    "fev1_fvc_pct": "FEV1/FVC (%)",
    "pef_l_s": "PEF (L/s)",
    "fef25_l_s": "FEF25 (L/s)",
    "fef50_l_s": "FEF50 (L/s)",
    "fef75_l_s": "FEF75 (L/s)",
    "fef2575_l_s": "FEF25–75 (L/s)",
    "bev_l": "BEV (L)",
    "expiratory_time_s": "Expiratory time (s)",
}

CRITERIA = {
    "lln": "FEV1/FVC below the lower limit of normal",
    "lln+fev1": "FEV1/FVC and FEV1 below their lower limits of normal",
    "0.70": "FEV1/FVC below 0.70",
    "0.70+fev1": "FEV1/FVC below 0.70, and FEV1 below 80 % of predicted",
    "0.75": "FEV1/FVC below 0.75",
    "0.75+fev1": "FEV1/FVC below 0.75, and FEV1 below 80 % of predicted",
}
USUAL_CRITERION = "Lower limit of normal if known, else 0.70"

EQUATIONS = {
    "gli-global": "GLI Global (Bowerman et al. 2023)",
    "gli-2012-caucasian": "GLI 2012, Caucasian",
    "gli-2012-african-american": "GLI 2012, African American",
    "gli-2012-north-east-asian": "GLI 2012, North East Asian",
    "gli-2012-south-east-asian": "GLI 2012, South East Asian",
    "gli-2012-other": "GLI 2012, other or mixed",
}

Values = Mapping[str, float | None]


@dataclass(frozen=True)
class SpirometryChoices:
    """How spirometry is read: a key of `CRITERIA`, or None for the usual one, and a key of `EQUATIONS`."""

    criterion: str | None = None
    equations: str = "gli-global"

    def __post_init__(self) -> None:
        if self.criterion is not None and self.criterion not in CRITERIA:
            raise UsageError(f"There is no criterion {self.criterion!r}. Choose from {', '.join(CRITERIA)}.")
        if self.equations not in EQUATIONS:
            raise UsageError(f"There are no equations {self.equations!r}. Choose from {', '.join(EQUATIONS)}.")


@dataclass(frozen=True)
class Subject:
    """Who blew. Predicted values need all three."""

    age_years: float | None = None
    sex: str | None = None
    height_cm: float | None = None

    def __post_init__(self) -> None:
        if self.age_years is not None and not 0 <= self.age_years <= 120:
            raise UsageError(f"The age must be from 0 to 120 years, not {self.age_years:g}.")
        if self.sex not in (None, "male", "female"):
            raise UsageError(f"The sex must be male or female, not {self.sex!r}.")
        if self.height_cm is not None and not 50 <= self.height_cm <= 250:
            raise UsageError(f"The height must be from 50 to 250 cm, not {self.height_cm:g}.")

    @property
    def is_complete(self) -> bool:
        return None not in (self.age_years, self.sex, self.height_cm)


@dataclass(frozen=True, eq=False)
class Trial:
    """One blow. Times are on its trace's clock."""

    trace: str
    start_s: float
    """Time zero, by back-extrapolation."""
    end_s: float
    values: Values
    """By the names in `QUANTITIES`. An uncalibrated trace gives only the ratio and the time."""
    forced: bool
    fev1_acceptable: bool
    fvc_acceptable: bool
    reasons: tuple[str, ...]
    """Why it is not acceptable."""
    times_s: NDArray[np.float64] = field(repr=False)
    """From time zero."""
    expired: NDArray[np.float64] = field(repr=False)
    flow: NDArray[np.float64] = field(repr=False)
    """Expiration is positive here, as flow–volume curves draw it."""

    @property
    def acceptable(self) -> bool:
        return self.fev1_acceptable and self.fvc_acceptable

    def to_json(self) -> dict[str, Any]:
        names = ("forced", "acceptable", "fev1_acceptable", "fvc_acceptable", "reasons")
        where = {"trace": self.trace, "start_s": self.start_s, "end_s": self.end_s}
        return plain({**where, **self.values, **{name: getattr(self, name) for name in names}})


@dataclass(frozen=True)
class Interpretation:
    summary: str
    """The reading, or the reason that there is none."""
    criterion: str | None = None
    """The key in `CRITERIA`. None, like the two findings, where no reading is due."""
    obstruction: bool | None = None
    low_fvc: bool | None = None


@dataclass(frozen=True, eq=False)
class Spirometry:
    """A session of blows. Each of `values` is also an attribute: `result.fev1_l`."""

    values: Values
    """The best values, given even when no blow is acceptable."""
    interpretation: Interpretation
    blows: tuple[Trial, ...] = field(repr=False)
    best: Trial | None = field(repr=False)
    """The blow with the largest FVC + FEV1, which gives the FEFs."""
    calibrated: bool
    fev1_grade: str | None
    fvc_grade: str | None
    equations: str | None = None
    predicted: Values | None = field(default=None, repr=False)
    lln: Values | None = field(default=None, repr=False)
    z: Values | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        return value_named(self, name)

    def to_json(self) -> dict[str, Any]:
        record: dict[str, Any] = {**self.values, "calibrated": self.calibrated}
        record |= {"fev1_grade": self.fev1_grade, "fvc_grade": self.fvc_grade}
        record["blows"] = [blow.to_json() for blow in self.blows]
        if self.predicted is not None:
            record |= {"equations": self.equations, "predicted": self.predicted, "lln": self.lln, "z": self.z}
        record["interpretation"] = {
            part.name: getattr(self.interpretation, part.name) for part in fields(Interpretation)
        }
        return plain(record | {"warnings": self.warnings})

    def to_frame(self) -> "pd.DataFrame":
        """A row for each blow."""
        import pandas as pd

        return pd.DataFrame([blow.to_json() | {"reasons": " ".join(blow.reasons)} for blow in self.blows])

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:.3f}".format) if self.blows else ""
        return cell_html(self.interpretation.summary, self.warnings, table)
