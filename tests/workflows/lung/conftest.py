import csv

import numpy as np
import pytest


@pytest.fixture(scope="session")
def standard_waveforms(real_data):
    """Each ATS curve's expired litres at 100 Hz, with its reference values."""
    folder = real_data / "standard-waveforms"
    curves = []
    for row in csv.DictReader((folder / "reference.csv").read_text().splitlines()):
        name = row.pop("file")
        reference = {key: float(value) for key, value in row.items()}
        if name == "2403.csv":  # The published row disagrees with the curve's own samples.
            reference |= {"fvc_l": 3.498, "fef2575_l_s": 0.663}
        curves.append((np.loadtxt(folder / name, delimiter=",", skiprows=1)[:, 1], reference))
    assert len(curves) == 24
    return curves
