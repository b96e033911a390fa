"""Spirometry as rows of text, the same in the command, the page and reports."""

from explorer.model.spirometry import (
    CRITERIA,
    EQUATIONS,
    QUANTITIES,
    USUAL_CRITERION,
    Spirometry,
    SpirometryChoices,
    Trial,
)
from explorer.model.text_table import ColumnsAndRows


def shown(name: str, value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.{1 if name.endswith(('_pct', 'time_s')) else 3 if name == 'bev_l' else 2}f}"


def choices_text(choices: SpirometryChoices) -> str:
    criterion = CRITERIA[choices.criterion] if choices.criterion else USUAL_CRITERION
    return f"Obstruction criterion: {criterion}. Reference equations: {EQUATIONS[choices.equations]}."


def values_table(result: Spirometry) -> ColumnsAndRows:
    """The best values and, for a known subject, their reference values."""
    predicted, lln, z = result.predicted or {}, result.lln or {}, result.z or {}
    grades = {"fvc_l": result.fvc_grade, "fev1_l": result.fev1_grade}
    rows = []
    for name, title in QUANTITIES.items():
        value, expected = result.values[name], predicted.get(name)
        row = [title, shown(name, value), grades.get(name) or ""]
        if result.predicted is not None:
            share = f"{100 * value / expected:.0f}" if value and expected and z.get(name) is not None else "–"
            row += [shown(name, expected), shown(name, lln.get(name)), share, shown("z", z.get(name))]
        rows.append(row)
    references = [] if result.predicted is None else ["Predicted", "Lower limit", "% predicted", "z"]
    return ["", "Best", "Grade", *references], rows


def blows_table(result: Spirometry) -> ColumnsAndRows:
    names = ("fvc_l", "fev1_l", "fev1_fvc_pct", "pef_l_s", "bev_l", "expiratory_time_s")
    rows = [
        [str(number), f"{blow.start_s:.2f}", *(shown(name, blow.values[name]) for name in names), _verdict(blow)]
        for number, blow in enumerate(result.blows, 1)
    ]
    return ["Blow", "At (s)", *(QUANTITIES[name] for name in names), "Acceptable"], rows


def _verdict(blow: Trial) -> str:
    word = {(True, True): "Yes.", (True, False): "FEV1 only.", (False, True): "FVC only.", (False, False): "No."}
    return " ".join([word[blow.fev1_acceptable, blow.fvc_acceptable], *blow.reasons])
