"""The numbers behind any plot."""

from typing import Any

import holoviews as hv
import pandas as pd

_DECORATIONS = (hv.Annotation, hv.Labels)


def plot_numbers(plot: Any) -> pd.DataFrame:
    """A row for each point drawn, under its axes' labels. With several series, `series` names each."""
    elements = [part for part in plot.traverse(lambda part: part, [hv.Element]) if not isinstance(part, _DECORATIONS)]
    tables = []
    for element in elements:
        table = element.dframe().rename(columns={axis.name: axis.pprint_label for axis in element.dimensions()})
        if len(elements) > 1:
            table.insert(0, "series", element.label or element.group, allow_duplicates=True)
        tables.append(table)
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
