"""Measure every recording of a study, keeping only what its tables need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from dsp.frames import Floats
from explorer.analyses import chosen_analyses, power_ratio
from explorer.analyses.blow import main_blow_map, read_blow
from explorer.engine.batch import run_batch
from explorer.engine.cases import Case
from explorer.engine.run import run_analysis
from explorer.model.analysis import Analysis
from explorer.model.blow import TRANSFORMS
from explorer.model.errors import UsageError
from explorer.model.progress import Progress, no_progress
from explorer.model.settings import Settings
from explorer.workflows.analysing.analyze import examine
from explorer.workflows.breathing.comparison import RateComparison
from explorer.workflows.settings.presets import load_preset

ALL = "All"
VARIANTS = ("consecutive", "non-consecutive")
"""The presets of the two algorithms in Table IV of Chamberlain et al. 2015."""

_USUAL_GROUPINGS = ("group", "device")
_MOST_GROUPS = 30


@dataclass(frozen=True, eq=False)
class Measured:
    case: Case
    duration_s: float
    values: Mapping[str, Any]
    """The single values, under names such as `entropy.rate_bpm`."""
    counts: Mapping[str, int]
    """The wheeze ratio's occurrences under each of `VARIANTS`."""
    offset_s: float | None
    breathing: Mapping[str, Any] | None
    onset_errors_s: Floats | None = field(repr=False)
    rates: RateComparison | None
    spirometer: Mapping[str, float | None] | None
    """The best values of a trace with an acceptable forced blow."""
    blow_pct: Mapping[str, float | None]
    """FEV1/FVC from the sound of a blow, by transform."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Cohort:
    measured: list[Measured]
    failures: list[str]
    """A sentence for each recording that could not be measured."""
    by: str | None

    def groups(self, among: Sequence[Measured] | None = None) -> dict[str, list[Measured]]:
        """Each group's recordings, and then all of them."""
        chosen = list(self.measured if among is None else among)
        groups: dict[str, list[Measured]] = {}
        for one in chosen if self.by else ():
            groups.setdefault(one.case.details.get(self.by or "", f"no {self.by}"), []).append(one)
        named = {f"{name} ({self.by})" if name == ALL else name: groups[name] for name in sorted(groups)}
        return named if len(named) == 1 else named | {ALL: chosen}


def measure_cohort(
    cases: Sequence[Case],
    settings: Settings,
    *,
    by: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> Cohort:
    """`by` names the detail that forms the groups, such as `device`."""
    choices = groupings(cases)
    if by is not None and by not in choices:
        offer = f"Choose from {', '.join(choices)}." if choices else "These recordings have no details to group by."
        raise UsageError(f"The recordings cannot be grouped by {by!r}. {offer}")
    variants = {name: {**settings, **load_preset(name)} for name in VARIANTS}
    work = partial(_measure, analyses=chosen_analyses(), settings=settings, variants=variants)
    outcomes = list(run_batch(work, cases, jobs=jobs, scheduler=scheduler, progress=progress))
    measured = [outcome.value for outcome in outcomes if outcome.value is not None]
    return Cohort(measured, [str(outcome.error) for outcome in outcomes if outcome.error], by)


def groupings(cases: Sequence[Case]) -> list[str]:
    """The details with few enough values to tabulate."""
    names = {name for case in cases for name in case.details}
    return sorted(name for name in names if len({case.details.get(name) for case in cases}) <= _MOST_GROUPS)


def usual_grouping(cases: Sequence[Case]) -> str | None:
    """`group`, or else `device`, where the recordings differ in it."""
    choices = (name for name in _USUAL_GROUPINGS if name in groupings(cases))
    return next((name for name in choices if len({case.details.get(name) for case in cases}) > 1), None)


def _measure(
    case: Case, analyses: Sequence[Analysis], settings: Settings, variants: Mapping[str, Settings]
) -> Measured:
    found = examine(case, analyses, settings)
    counts = {name: run_analysis(power_ratio.ANALYSIS, found.sound, one).count for name, one in variants.items()}
    lung = found.spirometry()
    acceptable = lung if lung and any(blow.acceptable for blow in lung.blows) else None
    maps = [mapped for name in TRANSFORMS if lung and (mapped := main_blow_map(found.sound, name, case.blow_ends))]
    breathing = None if lung else found.breathing  # A forced blow is no tidal breathing, and would skew its tables.
    return Measured(
        case,
        found.sound.duration_s,
        found.findings.to_row(),
        counts,
        found.breathing.offset_s if found.breathing else None,
        breathing.to_json() if breathing else None,
        breathing.onsets.errors_s if breathing else None,
        breathing.rate if breathing else None,
        acceptable.values if acceptable else None,
        {mapped.transform: read_blow(mapped, settings["th_p"]).fev1_fvc_pct for mapped in maps},
        found.findings.warnings,
    )
