"""How far two raters, or a method and its reference, agree. A value that cannot be known is None, never NaN."""

from dsp.agreement.categories import (
    auc,
    cohen_kappa,
    confusion_matrix,
    fleiss_kappa,
    observed_agreement,
    sensitivity_specificity,
)
from dsp.agreement.events import (
    EventTally,
    Matching,
    covered_s,
    f1_score,
    match_events,
    match_onsets,
    tally_events,
)
from dsp.agreement.measures import (
    BlandAltman,
    Errors,
    Regression,
    bland_altman,
    error_statistics,
    pearson_r,
    regression,
)
from dsp.agreement.people import Interval, folds_by_person, interval_by_person, interval_of_sums

__all__ = [
    "BlandAltman",
    "Errors",
    "EventTally",
    "Interval",
    "Matching",
    "Regression",
    "auc",
    "bland_altman",
    "cohen_kappa",
    "confusion_matrix",
    "covered_s",
    "error_statistics",
    "f1_score",
    "fleiss_kappa",
    "folds_by_person",
    "interval_by_person",
    "interval_of_sums",
    "match_events",
    "match_onsets",
    "observed_agreement",
    "pearson_r",
    "regression",
    "sensitivity_specificity",
    "tally_events",
]
