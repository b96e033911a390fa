"""Sweep a grid of settings, and apply a cell of the result."""

import math
from collections.abc import Callable
from typing import Any

import holoviews as hv

from explorer.model.analysis import Analysis
from explorer.model.errors import UsageError
from explorer.model.progress import Progress
from explorer.model.truth import Target
from explorer.plots.tuning import sweep_axes, sweep_cells, sweep_plot, tick
from explorer.ui.kit.plot import Plot
from explorer.ui.kit.widgets import column, row
from explorer.ui.views.tune.scores import in_background, part, save
from explorer.ui.workspace import Workspace
from explorer.workflows.tuning.grid import checked_grid, suggested
from explorer.workflows.tuning.live import LiveCohort
from explorer.workflows.tuning.metrics import find_metric, metrics_of
from explorer.workflows.tuning.question import TuningQuestion
from explorer.workflows.tuning.search import FOLDS, Sweep, search

_JOB = "tune: sweep"
_HEIGHT = 300


class SweepPanel:
    def __init__(self, workspace: Workspace, cohort: Callable[[], LiveCohort | None]) -> None:
        self._workspace, self._cohort = workspace, cohort
        self._result: Sweep | None = None
        self._asked: tuple[Any, ...] = ()
        self._taps: Any = None
        self._form = part("sweep")
        self._form.on("run", self._run)
        self._plot = Plot(workspace, "sweep")
        self._verdict = part("sweep_result")
        self._verdict.on("best", lambda: self._apply(self._result.best) if self._result else None)
        self._verdict.on("save", lambda suffix: save(workspace, self._result, "sweep", suffix))
        rule = {"border-top": "1px solid var(--bm-line)", "padding-top": "6px", "flex": "none"}
        self.layout = row(column(self._form, self._verdict, width=300), self._plot, styles=rule)

    def offer(self, analysis: Analysis, target: Target, question: TuningQuestion | None) -> None:
        """A sweep stays on show while the question does, so a visit to Explore does not lose it."""
        asked = analysis.name, target.name, question and question.command("sweep", {})
        if asked[:2] != self._asked[:2]:
            self._form.push(
                form={
                    "settings": [(one.name, one.title, suggested(one)) for one in analysis.settings],
                    "usual": [one.name for one in analysis.settings if one.sweep]
                    or [one.name for one in analysis.settings[:1]],
                    "metrics": [(metric.name, metric.title) for metric in metrics_of(target) if metric.best],
                }
            )
        if asked != self._asked:
            self._workspace.jobs.cancel(_JOB)
            self._result = None
            self._verdict.push(result=None)
            self._plot.set(None)
        self._asked = asked

    def _run(self, grid: list[list[str]], metric: str) -> None:
        live, settings, asked = self._cohort(), self._workspace.settings, self._asked
        if live is None:
            raise UsageError("A sweep can start once the recordings have been scored.")
        if len(dict(grid)) < len(grid):
            raise UsageError("Choose each setting only once.")
        question = live.question
        values, aim = checked_grid(question.analysis, dict(grid)), find_metric(question.target, metric)

        def work(progress: Progress) -> tuple[Sweep, dict[str, Any], Any]:
            workers = in_background(progress, len(live.subjects) * math.prod(map(len, values.values())))
            result = search(question, live.cohort, settings, values, aim, FOLDS, workers)
            return result, _described(result), sweep_plot(result).opts(height=_HEIGHT)

        self._workspace.jobs.run("Sweeping", work, lambda done: self._show(asked, *done), key=_JOB)

    def _show(self, asked: tuple[Any, ...], result: Sweep, described: dict[str, Any], plot: Any) -> None:
        if asked != self._asked:
            return
        self._result = result
        self._verdict.push(result=described)
        self._taps = hv.streams.Tap(source=plot, transient=True)
        self._taps.add_subscriber(lambda x, y: self._workspace.guarded(self._tapped)(result, x, y))
        self._plot.set(plot)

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
        if self._result is not None:
            self._workspace.change_settings(self._result.question.analysis.own({**self._result.settings, **changes}))
            self._workspace.notify("Applied " + ", ".join(f"{name} = {tick(value)}" for name, value in changes.items()))


def _described(result: Sweep) -> dict[str, Any]:
    name, titles = result.metric.name, {one.name: one.title for one in result.question.analysis.settings}
    return {
        "count": len(result.combinations),
        "best": ", ".join(f"{titles[setting]} {tick(value)}" for setting, value in result.best.items()),
        "metric": result.metric.title,
        "validated": str(result.cross_validated.get(name, "–")),
        "inSample": str(result.in_sample[name]),
        "notes": result.own_notes,
        "command": result.command,
    }
