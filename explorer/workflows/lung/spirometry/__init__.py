"""Spirometry from flow or volume traces."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsp.forced.expirations import Expiration, find_expirations
from dsp.forced.indices import GRID_HZ
from dsp.frames import runs
from explorer.formats.discover import find_traces
from explorer.formats.traces import read_trace
from explorer.model.blow import NO_BLOW
from explorer.model.spirometry import QUANTITIES, Spirometry, SpirometryChoices, Subject, Trial, Values
from explorer.model.trace import Trace, TraceSource
from explorer.workflows.lung.spirometry import quality
from explorer.workflows.lung.spirometry.interpret import interpret, withheld
from explorer.workflows.lung.spirometry.predicted import reference_values

TraceLike = Trace | TraceSource | str | Path

_SLOWEST_HZ = 50
_BRIDGED_S = 0.03


def spirometry(
    traces: TraceLike | Sequence[TraceLike],
    *,
    age: float | None = None,
    sex: str | None = None,
    height: float | None = None,
    criterion: str | None = None,
    equations: str = "gli-global",
) -> Spirometry:
    """Find and judge the forced blows in a spirometer's traces.

    Parameters
    ----------
    traces
        A file or a `Trace`, or several that are one person's trials, in order.
    age, sex, height
        In years, "male" or "female", and in cm. Predicted values need all three.
    criterion
        Of obstruction: "lln", "0.70" or "0.75", each also with "+fev1". By default "lln" if known, or else "0.70".
    equations
        The reference equations, as in docs/lung-function.md.

    Returns
    -------
    Spirometry
        Values such as `fvc_l`, `fev1_l` and `pef_l_s` (L and L/s), with `blows`, `predicted`, `z` and `interpretation`.

    Examples
    --------
    >>> found = explorer.spirometry("demo/simulated_forced_obstructed_flow.csv", age=60, sex="male", height=175)
    >>> round(found.fvc_l, 1), round(found.fev1_fvc_pct)
    (3.6, 52)
    """
    return read_spirometry(traces, Subject(age, sex, height), SpirometryChoices(criterion, equations))


def read_spirometry(
    traces: TraceLike | Sequence[TraceLike], subject: Subject, choices: SpirometryChoices
) -> Spirometry:
    loaded = [_loaded(trace) for trace in ([traces] if isinstance(traces, TraceLike) else traces)]
    blows: list[Trial] = []
    warnings: list[str] = []
    for trace in loaded:
        warnings += [*trace.warnings, *_add_blows(trace, blows, subject)]
    if not any(blow.forced for blow in blows):
        warnings.append(f"{NO_BLOW.capitalize()}.")
    calibrated = all(trace.calibrated for trace in loaded)
    values, best = _best_values(blows)
    refusal = _refusal(blows, calibrated)
    result = Spirometry(
        values=values,
        interpretation=withheld(refusal or ""),
        blows=tuple(blows),
        best=best,
        calibrated=calibrated,
        fev1_grade=_grade([blow for blow in blows if blow.fev1_acceptable], "fev1_l", subject, calibrated),
        fvc_grade=_grade([blow for blow in blows if blow.fvc_acceptable], "fvc_l", subject, calibrated),
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if subject.is_complete:
        result = _with_reference(result, subject, choices.equations)
    if refusal is None:
        reading = interpret(values, subject, result.predicted or {}, result.lln or {}, choices.criterion)
        result = replace(result, interpretation=reading)
    return result


def traces_in(paths: Sequence[Path]) -> list[Path]:
    """Files as they are given, and the traces under each folder. A folder with none stays, to be refused by name."""
    return [found for path in paths for found in (path.is_dir() and find_traces(path)) or [path]]


def _loaded(trace: TraceLike) -> Trace:
    if isinstance(trace, Trace):
        return trace
    return read_trace(trace if isinstance(trace, TraceSource) else TraceSource(str(trace)))


def _add_blows(trace: Trace, blows: list[Trial], subject: Subject) -> list[str]:
    """Judge the trace's blows after the earlier ones, and return its warnings."""
    known = np.isfinite(trace.values)
    if not known.any():
        return []
    filled = np.interp(np.arange(len(known)), np.flatnonzero(known), trace.values[known])
    search = find_expirations(filled, trace.rate_hz, is_volume=trace.kind == "volume", calibrated=trace.calibrated)
    gaps_s = [gap / trace.rate_hz for gap in runs(~known) if gap[1] - gap[0] > _BRIDGED_S * trace.rate_hz]
    for found in sorted(search.forced + search.slow, key=lambda found: found.onset_s):
        earlier = [blow.values["fvc_l"] or 0.0 for blow in blows if blow.fev1_acceptable]
        ended = quality.has_ended(found, earlier, subject.age_years)
        blows.append(_trial(trace, found, forced=found in search.forced, ended=ended, gaps_s=gaps_s))
    unit = "L/s" if trace.calibrated else "units"
    notes = {
        f"A zero error of {search.zero_error:.3g} {unit} was removed from the flow.": search.zero_error,
        f"At {trace.rate_hz:g} samples a second, PEF and time zero are rough.": trace.rate_hz < _SLOWEST_HZ,
        f"{quality.UNCALIBRATED} Give its unit to get volumes and flows.": not trace.calibrated,
    }
    return [note for note, due in notes.items() if due]


def _trial(trace: Trace, found: Expiration, *, forced: bool, ended: bool, gaps_s: list[np.ndarray]) -> Trial:
    indices = found.indices
    start_s, end_s = found.onset_s + indices.zero_s, found.onset_s + (len(found.expired) - 1) / GRID_HZ
    judged = forced and trace.calibrated
    faults = quality.start_faults(found) if judged else [quality.UNCALIBRATED if forced else quality.NOT_FORCED]
    faults += [quality.GAP] if any(first <= end_s and last >= found.onset_s for first, last in gaps_s) else []
    values = {
        name: getattr(indices, name.removesuffix("_l_s").removesuffix("_l")) if trace.calibrated else None
        for name in QUANTITIES
        if name.endswith(("_l", "_l_s"))
    }
    values["fev1_fvc_pct"] = None if indices.fev1 is None else 100 * indices.fev1 / indices.fvc
    values["expiratory_time_s"] = indices.expiratory_time_s if trace.calibrated else indices.emptying_s
    return Trial(
        trace=trace.name,
        start_s=start_s,
        end_s=end_s,
        values={name: values[name] for name in QUANTITIES},
        forced=forced,
        fev1_acceptable=not faults,
        # A cough spoils the first second, but not the total.
        fvc_acceptable=ended and set(faults) <= {quality.INTERRUPTED},
        reasons=(*faults, *([quality.UNFINISHED] if judged and not ended else [])),
        times_s=np.arange(len(found.expired)) / GRID_HZ - indices.zero_s,
        expired=found.expired,
        flow=found.flow,
    )


def _best_values(blows: list[Trial]) -> tuple[Values, Trial | None]:
    """The largest FVC, FEV1 and PEF, even from different blows; the rest from the best blow."""
    if not blows:
        return dict.fromkeys(QUANTITIES), None
    candidates = [blow for blow in blows if blow.forced] or blows
    for_fev1 = [blow for blow in blows if blow.fev1_acceptable] or candidates
    for_fvc = [blow for blow in blows if blow.fvc_acceptable] or for_fev1
    best = max(
        [blow for blow in blows if blow.acceptable] or for_fev1,
        key=lambda blow: blow.expired[-1] + np.interp(1, blow.times_s, blow.expired),
    )
    values = dict(best.values)
    for name, among in (("fvc_l", for_fvc), ("fev1_l", for_fev1), ("pef_l_s", for_fev1)):
        values[name] = max(_known(among, name), default=None)
    if values["fev1_l"] and values["fvc_l"]:
        values["fev1_fvc_pct"] = min(100 * values["fev1_l"] / values["fvc_l"], 100.0)
    return values, best


def _known(blows: list[Trial], name: str) -> list[float]:
    return [value for blow in blows if (value := blow.values[name]) is not None]


def _grade(acceptable: list[Trial], name: str, subject: Subject, calibrated: bool) -> str | None:
    return quality.grade(_known(acceptable, name), subject.age_years) if calibrated else None


def _refusal(blows: list[Trial], calibrated: bool) -> str | None:
    if not any(blow.forced for blow in blows):
        return f"{NO_BLOW}." + (" A slow breath gives a low ratio that is no obstruction." if blows else "")
    if not calibrated:
        return "the trace is not calibrated in litres."
    if not any(blow.fev1_acceptable for blow in blows):
        return "no blow has an acceptable start."
    if not any(blow.fvc_acceptable for blow in blows):
        return "no blow has an acceptable end, so FVC may be too low."
    return None


def _with_reference(result: Spirometry, subject: Subject, equations: str) -> Spirometry:
    scored = result.calibrated and any(blow.forced for blow in result.blows)
    predicted, lln, z = reference_values(subject, result.values if scored else {}, equations)
    outside = ("The reference equations cover ages 3 to 95 only.",) if predicted["fev1_l"] is None else ()
    return replace(result, equations=equations, predicted=predicted, lln=lln, z=z, warnings=result.warnings + outside)
