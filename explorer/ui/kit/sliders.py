"""Sliders made from settings' declarations."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from explorer.model.settings import Setting, Settings
from explorer.ui.kit.component import Component
from explorer.ui.kit.scripts import Script

_SCRIPT = Script("kit/sliders.js", css="kit/sliders.css", down="layout values rests", up="change reset")


class Sliders(Component):
    """Calls `on_change(values, final)` while a slider is dragged, as fast as it returns, and on release.

    A slow setting reports only on release. `folded` holds groups that stay under "More settings". With `rests`, a
    slider that is held still counts as released.
    """

    def __init__(
        self,
        shown: Sequence[Setting],
        on_change: Callable[[dict[str, Any], bool], Any],
        *,
        folded: Mapping[str, Sequence[Setting]] | None = None,
        title: str = "Settings",
        rests: bool = False,
        **layout: Any,
    ) -> None:
        super().__init__(_SCRIPT, **layout)
        self._on_change = on_change
        self.remember(rests=rests)
        self.on("change", self._changed)
        self.on("reset", self._reset)
        self.offer(shown, folded=folded, title=title)

    def offer(
        self,
        shown: Sequence[Setting],
        *,
        folded: Mapping[str, Sequence[Setting]] | None = None,
        title: str = "Settings",
    ) -> None:
        """Change which settings there are. Their values start from the defaults."""
        self._settings = {setting.name: setting for setting in shown}
        groups = {}
        for heading, group in (folded or {}).items():
            # A setting that several analyses share is listed under the first.
            if unlisted := [setting for setting in group if setting.name not in self._settings]:
                groups[heading] = unlisted
                self._settings |= {setting.name: setting for setting in unlisted}
        self.values: dict[str, Any] = {name: setting.default for name, setting in self._settings.items()}
        described = [[heading, _described(group)] for heading, group in groups.items()]
        self.push(layout={"title": title, "shown": _described(shown), "folded": described}, values=self.values)

    def show(self, values: Settings) -> None:
        """Move the sliders, without calling `on_change`."""
        merged = {name: values.get(name, value) for name, value in self.values.items()}
        if merged != self.values:
            self.values = merged
            self.push(values=merged)

    def _changed(self, name: str, value: Any, final: bool) -> None:
        self.values = {**self.values, name: self._settings[name].checked(value)}
        self.remember(values=self.values)
        self._on_change({name: self.values[name]}, final)

    def _reset(self) -> None:
        self.show({name: setting.default for name, setting in self._settings.items()})
        self._on_change(dict(self.values), True)


def _described(settings: Sequence[Setting]) -> list[dict[str, Any]]:
    fields = ("name", "title", "help", "unit", "low", "high", "slider_high", "step", "choices", "slow")
    return [
        {"whole": isinstance(one.default, int), **{name: getattr(one, name) for name in fields}} for one in settings
    ]
