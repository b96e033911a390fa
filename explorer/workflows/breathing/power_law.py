"""How the sound grows with the flow in each phase, and the flow that the sound then implies."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from dsp.agreement import error_statistics
from dsp.breath.power_law import POWER_STEP_S, Fit, fit_power_law, mean_power, plateau, sound_power
from dsp.frames import Floats
from explorer.engine.cache import cached
from explorer.model.errors import UsageError
from explorer.model.results import Curve
from explorer.model.settings import Settings
from explorer.model.sound import Sound
from explorer.workflows.breathing.reference import TraceReference, sampled

PHASES = ("inspiration", "expiration")
LOOSE_ALPHA = 0.5
"""With a larger standard error, α says little."""

_SHORTEST_APNOEA_S = 1.0
_APNOEA_MARGIN_S = 0.2
_SMOOTHING_S = 0.11
_LEAST_ALPHA = 0.5  # Below it, the inverse law magnifies the sound's noise beyond use.


@dataclass(frozen=True, eq=False)
class PhaseLaw:
    """The inspirations, or the expirations."""

    flows: Floats = field(repr=False)
    """Each one's peak |flow|."""
    amplitudes: Floats = field(repr=False)
    """Each one's sound power above the apnoea's, over `mean_amplitude`."""
    mean_amplitude: float
    fit: Fit | None
    fullness: float
    """The mean of (flow / peak)^α over the 400 ms, by which those windows understate the sound at the peak."""

    def to_json(self) -> dict[str, Any]:
        fit = asdict(self.fit) if self.fit else dict.fromkeys(("k", "alpha", "alpha_se", "r2"))
        return {"n": len(self.flows), **fit}


@dataclass(frozen=True, eq=False)
class PowerLaw:
    phases: dict[str, PhaseLaw]
    apnoea_s: tuple[float, float] | None
    """The stretch of the sound whose power was taken for background."""
    estimated_flow: Curve | None
    """The flow that the sound implies, on the sound's clock. Its sign and phases are the trace's."""
    flow_r: float | None
    flow_rmse: float | None
    """These two compare it with the very flow that it was fitted to, so they flatter it."""
    flow_unit: str
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        fits = {name: law.to_json() for name, law in self.phases.items()}
        return {**fits, **{name: vars(self)[name] for name in ("apnoea_s", "flow_r", "flow_rmse", "flow_unit")}}


def power_law(
    sound: Sound,
    reference: TraceReference,
    settings: Settings,
    *,
    offset_s: float,
    apnoea_s: tuple[float, float] | None = None,
) -> PowerLaw:
    """Fit A = k·F^α for each phase. Without `apnoea_s`, the background is the trace's longest rest."""
    band_hz = (settings["entropy_low_hz"], settings["entropy_high_hz"])
    key = f"sound power 1 {band_hz} {sound.key}"
    power = cached(key, lambda: {"power": sound_power(sound.samples, sound.rate_hz, band_hz=band_hz)})["power"]
    if apnoea_s is not None:
        check_apnoea(apnoea_s, sound.duration_s)
    apnoea_s = apnoea_s or longest_apnoea(reference, offset_s=offset_s, duration_s=sound.duration_s)
    background = mean_power(power, apnoea_s[0], min(apnoea_s[1], len(power) * POWER_STEP_S)) if apnoea_s else 0.0
    above = power - background
    laws = {name: _phase_law(above, reference, name, offset_s) for name in PHASES}
    estimate = _estimated_flow(above, reference, laws, offset_s)
    flow_r = flow_rmse = None
    if estimate is not None:
        errors = error_statistics(sampled(reference.flow, estimate.times_s - offset_s), estimate.values)
        flow_r, flow_rmse = errors.r, errors.rmse
    return PowerLaw(laws, apnoea_s, estimate, flow_r, flow_rmse, reference.flow.unit, _warnings(laws, apnoea_s))


def check_apnoea(apnoea_s: tuple[float, float], duration_s: float) -> None:
    start_s, end_s = apnoea_s
    if not (start_s >= 0 and end_s - start_s >= 0.1 and end_s <= duration_s + POWER_STEP_S):
        raise UsageError(f"The apnoea must last 0.1 s or more, between 0 and {duration_s:.2f} s of the sound.")


def longest_apnoea(reference: TraceReference, *, offset_s: float, duration_s: float) -> tuple[float, float] | None:
    """The longest rest between phases that the sound covers too, on the sound's clock."""
    trace_s = reference.flow.step_s * (len(reference.flow.values) - 1)
    edges_s = np.array([0, *(time_s for phase in reference.phases for time_s in phase[:2]), trace_s]) + offset_s
    rests_s = np.clip(edges_s, 0, duration_s).reshape(-1, 2)
    for start_s, end_s in sorted(rests_s.tolist(), key=lambda rest: rest[0] - rest[1]):
        if end_s - start_s < _SHORTEST_APNOEA_S:
            break
        start_s, end_s = start_s + _APNOEA_MARGIN_S, end_s - _APNOEA_MARGIN_S
        if reference.covers(np.arange(start_s, end_s, 0.1) - offset_s).all():
            return round(start_s, 2), round(end_s, 2)
    return None


def _phase_law(power: Floats, reference: TraceReference, name: str, offset_s: float) -> PhaseLaw:
    flow = reference.flow
    rows, shapes = [], []
    for phase in reference.phases:
        first, last = int(np.ceil(phase.start_s / flow.step_s)), int(phase.end_s / flow.step_s)
        if phase.phase == name and last > first:
            speed = np.nan_to_num(flow.values[first : last + 1]) * (1 if name == "inspiration" else -1)
            if (
                speed.max() > 0 and 0 < speed.argmax() < len(speed) - 1
            ):  # Otherwise the trace's end has cut its peak off.
                window_s = np.array(plateau(speed, 1 / flow.step_s))
                begin, end = np.rint(window_s / flow.step_s).astype(int)
                shapes.append(np.maximum(speed[begin : end + 1], 0) / speed.max())
                start_s, end_s = window_s + first * flow.step_s + offset_s
                rows.append((speed.max(), mean_power(power, start_s, end_s)))
    flows, amplitudes = np.array([row for row in rows if row[1] > 0]).reshape(-1, 2).T
    mean = float(amplitudes.mean()) if len(amplitudes) else 1.0
    fit = fit_power_law(flows, amplitudes / mean)
    fullness = float(np.mean(np.concatenate(shapes) ** max(fit.alpha, 0))) if fit else 1.0
    return PhaseLaw(flows, amplitudes / mean, mean, fit, fullness)


def _estimated_flow(
    power: Floats, reference: TraceReference, laws: dict[str, PhaseLaw], offset_s: float
) -> Curve | None:
    from scipy import ndimage

    fits = {name: law.fit for name, law in laws.items() if law.fit and law.fit.alpha >= _LEAST_ALPHA}
    if not fits:
        return None
    # A median passes over the heart's thumps, which a mean would turn into flow.
    smooth = np.maximum(ndimage.median_filter(power, round(_SMOOTHING_S / POWER_STEP_S)), 0)
    estimate = Curve(
        np.full(len(power), np.nan), POWER_STEP_S / 2, POWER_STEP_S, "Flow from sound", reference.flow.unit
    )
    for start_s, end_s, name in reference.phases:
        if fit := fits.get(name):
            part = slice(*(max(round((time_s + offset_s) / POWER_STEP_S), 0) for time_s in (start_s, end_s)))
            speed = (smooth[part] * laws[name].fullness / laws[name].mean_amplitude / fit.k) ** (1 / fit.alpha)
            estimate.values[part] = speed if name == "inspiration" else -speed
    return estimate


def _warnings(laws: dict[str, PhaseLaw], apnoea_s: tuple[float, float] | None) -> tuple[str, ...]:
    warnings = []
    for name, law in laws.items():
        if law.fit is None:
            warnings.append(f"No power law for {name}: it needs three audible {name}s of different sizes.")
        elif law.fit.alpha_se > LOOSE_ALPHA:
            warnings.append(
                f"α for {name} is uncertain (± {law.fit.alpha_se:.1f}): record both small and large breaths."
            )
        elif law.fit.alpha < _LEAST_ALPHA:
            warnings.append(f"The sound of {name} hardly grows with the flow, so no flow is estimated from it.")
    if apnoea_s is None and any(law.fit for law in laws.values()):
        warnings.append("No apnoea was found, so background noise stays in the power law, which lowers α.")
    return tuple(warnings)
