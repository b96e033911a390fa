"""Obstruction by a chosen criterion, and the reason whenever no reading is due."""

from explorer.model.spirometry import CRITERIA, Interpretation, Subject, Values

_ADULT_YEARS = 18


def withheld(reason: str) -> Interpretation:
    return Interpretation(f"Not interpreted: {reason}")


def interpret(
    values: Values, subject: Subject, predicted: Values, lln: Values, criterion: str | None
) -> Interpretation:
    """For the best values of acceptable blows. `predicted` and `lln` are empty for an unknown subject."""
    ratio, fev1, fvc = (values[name] or 0.0 for name in ("fev1_fvc_pct", "fev1_l", "fvc_l"))
    criterion = criterion or ("0.70" if lln.get("fev1_fvc_pct") is None else "lln")
    rule, _, with_fev1 = criterion.partition("+")
    if rule == "lln":
        ratio_limit, fev1_limit = lln.get("fev1_fvc_pct"), lln.get("fev1_l")
    elif subject.age_years is not None and subject.age_years < _ADULT_YEARS:
        return withheld("a fixed ratio does not apply to a child. Use the lower limit of normal, from age 3.")
    else:
        ratio_limit, fev1_limit = 100 * float(rule), 0.8 * (predicted.get("fev1_l") or 0) or None
    if ratio_limit is None or (with_fev1 and fev1_limit is None):
        return withheld("this criterion needs sex, height and an age from 3 to 95.")

    obstruction = ratio < ratio_limit and (not with_fev1 or fev1 < (fev1_limit or 0))
    fvc_limit = lln.get("fvc_l")
    low_fvc = None if fvc_limit is None else fvc < fvc_limit
    summary = f"{'Obstruction' if obstruction else 'No obstruction'} by the criterion “{CRITERIA[criterion]}”."
    if low_fvc and ratio >= ratio_limit:
        summary += " FVC is low with a normal ratio: restriction or an incomplete breath is possible."
    if rule != "lln" and subject.age_years is None:
        summary += " This assumes an adult."
    return Interpretation(summary, criterion, obstruction, low_fvc)
