"""Sweep a grid of settings, and apply a cell of the result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, urlencode

import holoviews as hv

from explorer.formats.questions import for_page
from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.progress import Progress
from explorer.model.truth import Target
from explorer.plots.tuning import sweep_axes, sweep_cells, sweep_plot, tick
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script
from explorer.ui.kit.widgets import column, row
from explorer.ui.state.workspace import Workspace
from explorer.ui.views.plot import Plot
from explorer.ui.views.tune.scores import in_background, save
from explorer.workflows.tuning.grid import checked_grid, suggested
from explorer.workflows.tuning.live import LiveCohort
from explorer.workflows.tuning.metrics import find_metric, metrics_of
from explorer.workflows.tuning.question import TuningQuestion
from explorer.workflows.tuning.search import FOLDS, Sweep, search

_SWEEP = Script("views/tune/sweep.js", css="views/tune/tune.css", down="form plan", up="plan run")
_SWEEP_RESULT = Script("views/tune/sweep_result.js", css="views/tune/tune.css", down="result outdated", up="best save")
_JOB = "tune: sweep"
_HEIGHT = 300
_Plan = tuple[list[tuple[str, str]], str]
"""The settings to sweep with their values as typed, and the score to aim at."""


@dataclass(frozen=True, eq=False)
class _Swept:
    result: Sweep
    described: dict[str, Any]
    plot: Any
    plan: _Plan
    data: tuple[Any, ...]


class SweepPanel:
    """A sweep goes when its question or its data change, and is marked while the sliders or the form have left it."""

    def __init__(self, workspace: Workspace, cohort: Callable[[], LiveCohort | None]) -> None:
        self._workspace, self._cohort = workspace, cohort
        self._swept: _Swept | None = None
        self._asked: tuple[Any, ...] = ()
        self._plan: _Plan = (parse_qsl(workspace.address.get("tune_grid", "")), workspace.address.get("tune_aim", ""))
        self._study_changed = False
        self._taps: Any = None
        self._form = Component(_SWEEP)
        self._form.on("plan", self._set_plan)
        self._form.on("run", self._run)
        self._plot = Plot(workspace, "sweep")
        self._verdict = Component(_SWEEP_RESULT)
        self._verdict.on("best", lambda: self._apply(self._swept.result.best) if self._swept else None)
        self._verdict.on("save", lambda suffix: save(workspace, self._swept.result, suffix) if self._swept else None)
        rule = {"border-top": "1px solid var(--bm-line)", "padding-top": "6px", "flex": "none"}
        self.layout = row(column(self._form, self._verdict, width=300), self._plot, styles=rule)

    def offer(self, analysis: Analysis, target: Target, question: TuningQuestion | None) -> None:
        before, self._asked = self._asked, (analysis.name, target.name, question and question.command("sweep", {}))
        if self._asked != before:
            self._workspace.jobs.cancel(_JOB)
            self._take(None)
        if self._asked[:2] != before[:2]:
            ranges = {one.name: suggested(one) for one in analysis.settings}
            usual = [one for one in analysis.settings if one.sweep] or analysis.settings[:1]
            grid = [axis for axis in self._plan[0] if axis[0] in ranges] or [
                (one.name, ranges[one.name]) for one in usual
            ]
            metrics = {metric.name: metric.title for metric in metrics_of(target) if metric.best}
            settings = [(one.name, one.title, ranges[one.name]) for one in analysis.settings]
            self._form.remember(form={"settings": settings, "metrics": list(metrics.items())})
            self._set_plan(grid, self._plan[1] if not before and self._plan[1] in metrics else next(iter(metrics)))
            self._form.send_state()

    def follow_cohort(self, live: LiveCohort | None) -> None:
        """Call with None when the study has changed, and with its recordings once they have been read again."""
        self._study_changed = live is None
        if live and self._swept and self._swept.data != (live.cohort.cases, live.fingerprints):
            self._take(None)
            self._verdict.push(outdated="The labels or recordings have changed, so the last sweep was put away.")
        else:
            self.show()

    def show(self) -> None:
        if self._swept is None:
            return
        result, now = self._swept.result, self._workspace.settings
        fixed = [one for one in result.question.analysis.settings if one.name not in result.grid]
        changed = [f"“{one.title}”" for one in fixed if now[one.name] != result.settings[one.name]]
        changed += ["the study"] * self._study_changed + ["what to try"] * (self._plan != self._swept.plan)
        self._verdict.push(outdated=changed and f"Out of date. Changed since this sweep: {', '.join(changed)}.")

    def _set_plan(self, grid: Sequence[Sequence[str]], metric: str) -> None:
        self._plan = [(name, values.strip()) for name, values in grid], metric
        self._form.remember(plan=self._plan)
        self._workspace.keep(tune_grid=urlencode(self._plan[0]), tune_aim=metric)
        self.show()

    def _run(self, grid: list[list[str]], metric: str) -> None:
        self._set_plan(grid, metric)
        live, settings, asked, plan = self._cohort(), self._workspace.settings, self._asked, self._plan
        if live is None:
            raise UsageError("A sweep can start once the recordings have been scored.")
        if len(dict(grid)) < len(grid):
            raise UsageError("Choose each setting only once.")
        question = live.question
        values, aim = checked_grid(question.analysis, dict(grid)), find_metric(question.target, metric)

        def work(progress: Progress) -> _Swept:
            workers = in_background(progress, len(live.subjects) * math.prod(map(len, values.values())))
            result = search(question, live.cohort, settings, values, aim, FOLDS, workers)
            plot = sweep_plot(result).opts(height=_HEIGHT)
            return _Swept(result, _described(result), plot, plan, (live.cohort.cases, live.fingerprints))

        def done(swept: _Swept) -> None:
            if asked == self._asked:
                self._take(swept)
                self.follow_cohort(None if self._study_changed else self._cohort() or live)

        self._workspace.jobs.run("Sweeping", work, done, key=_JOB)

    def _take(self, swept: _Swept | None) -> None:
        self._swept = swept
        self._verdict.push(result=swept and swept.described, outdated=None)
        if swept:
            self._taps = hv.streams.Tap(source=swept.plot, transient=True)
            self._taps.add_subscriber(lambda x, y: self._workspace.guarded(self._tapped)(swept.result, x, y))
        self._plot.set(swept and swept.plot)

    def _tapped(self, result: Sweep, x: Any, y: Any) -> None:
        cells = sweep_cells(result)
        place: int | None
        if len(sweep_axes(result)) == 1 and isinstance(x, int | float) and not isinstance(next(iter(cells))[0], str):
            place = cells[min(cells, key=lambda key: abs(key[0] - x))]
        else:
            place = next((at for key, at in cells.items() if tuple(map(tick, key)) == (x, y)[: len(key)]), None)
        if place is not None:
            self._apply(result.combinations[place])

    def _apply(self, changes: dict[str, Any]) -> None:
        # The other settings go back to those of the sweep, or the cell's score would not be the one shown.
        if self._swept is not None:
            result = self._swept.result
            self._workspace.change_settings(result.question.analysis.own({**result.settings, **changes}))
            self._workspace.notify("Applied " + ", ".join(f"{name} = {tick(value)}" for name, value in changes.items()))


def _described(result: Sweep) -> dict[str, Any]:
    name, titles = result.metric.name, {one.name: one.title for one in result.question.analysis.settings}
    return {
        "count": len(result.combinations),
        "best": ", ".join(f"{titles[setting]} {tick(value)}" for setting, value in result.best.items()),
        "metric": result.metric.title,
        "validated": str(result.cross_validated.get(name, "–")),
        "inSample": str(result.in_sample[name]),
        "notes": list(map(for_page, result.own_notes)),
        "command": result.command,
    }
