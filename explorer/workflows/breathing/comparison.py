"""The study of Reyes et al. 2014 on one recording: onsets, rate and power law against its trace."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from dsp.agreement import bland_altman, error_statistics, regression
from dsp.breath.rate import slow_curve
from dsp.frames import Floats
from explorer.model.notebook_html import cell_html, row_html
from explorer.model.results import Curve, Result, plain
from explorer.model.sound import Sound
from explorer.workflows.breathing.power_law import PowerLaw, power_law
from explorer.workflows.breathing.reference import OnsetComparison, TraceReference, compare_onsets, sampled, shifted
from explorer.workflows.breathing.tables import breathing_tables

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class RateComparison:
    """The two instantaneous rates at the times, on the sound's clock, at which both are known."""

    times_s: Floats = field(repr=False)
    volume_bpm: Floats = field(repr=False)
    sound_bpm: Floats = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        errors = error_statistics(self.volume_bpm, self.sound_bpm)
        limits = bland_altman(self.volume_bpm, self.sound_bpm)
        line = regression(self.volume_bpm, self.sound_bpm)
        return {
            "n": errors.n,
            "rho": errors.rho,
            "r": errors.r,
            "rmse_bpm": errors.rmse,
            "nrmse_pct": errors.nrmse_pct,
            "bias_bpm": limits.bias,
            "lower_bpm": limits.lower,
            "upper_bpm": limits.upper,
            "slope": line and line.slope,
            "intercept_bpm": line and line.intercept,
        }


@dataclass(frozen=True, eq=False)
class BreathingComparison:
    offset_s: float
    onsets: OnsetComparison
    rate: RateComparison
    power_law: PowerLaw
    warnings: tuple[str, ...]
    entropy: Result = field(repr=False)
    reference: TraceReference = field(repr=False)

    @property
    def volume_rate(self) -> Curve:
        return shifted(self.reference.instant_rate(self.entropy.settings["entropy_rate_window_s"]), self.offset_s)

    @property
    def slow_entropy(self) -> Floats:
        """The entropy at 7.875 Hz, whose spectrogram gives the rate."""
        curve = self.entropy.curves["entropy"]
        return slow_curve(curve.values.astype(float), curve.start_s, curve.step_s) if len(curve.values) else np.empty(0)

    def to_json(self) -> dict[str, Any]:
        return plain({name: getattr(self, name).to_json() for name in ("onsets", "rate", "power_law")})

    def to_frame(self) -> "pd.DataFrame":
        """One row, with columns such as `onsets.error_s` and `power_law.inspiration.alpha`."""
        import pandas as pd

        return pd.json_normalize({"offset_s": self.offset_s, **self.to_json()})

    def _repr_html_(self) -> str:
        rows = [
            row_html((table.title, *table.columns[1:]), "th") + "".join(map(row_html, table.rows))
            for table in breathing_tables({"This recording": [self.to_json()]})
        ]
        return cell_html("", self.warnings, f"<table>{''.join(rows)}</table>")


def compare_rates(reference: TraceReference, entropy: Result, *, offset_s: float) -> RateComparison:
    from_sound = entropy.curves.get("rate", Curve(np.empty(0), 0, 1))
    from_volume = reference.instant_rate(entropy.settings["entropy_rate_window_s"])
    volume_bpm = sampled(from_volume, from_sound.times_s - offset_s)
    known = np.isfinite(volume_bpm + from_sound.values)
    return RateComparison(from_sound.times_s[known], volume_bpm[known], from_sound.values[known])


def compare_breathing(
    sound: Sound,
    reference: TraceReference,
    entropy: Result,
    *,
    offset_s: float,
    apnoea_s: tuple[float, float] | None = None,
) -> BreathingComparison:
    """Check the `entropy` result of a sound against its trace. `apnoea_s` picks the power law's background by hand."""
    onsets = compare_onsets(reference, entropy.onsets_s, offset_s=offset_s, duration_s=sound.duration_s)
    rate = compare_rates(reference, entropy, offset_s=offset_s)
    law = power_law(sound, reference, entropy.settings, offset_s=offset_s, apnoea_s=apnoea_s)
    window_s = entropy.settings["entropy_rate_window_s"]
    no_rate = f"The rates are not compared: that needs {window_s:g} s of breathing in both the sound and the trace."
    warnings = (*(() if len(rate.times_s) else (no_rate,)), *law.warnings)
    return BreathingComparison(offset_s, onsets, rate, law, warnings, entropy, reference)
