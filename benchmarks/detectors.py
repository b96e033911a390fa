"""The shipped model's figures, with each person scored only by the networks and a calibration that never heard them.

python benchmarks/detectors.py DATA
"""

import sys
from pathlib import Path

from dsp.detectors.calibration import UNCALIBRATED
from dsp.detectors.model import judged_by_fold
from dsp.detectors.validation import figures
from explorer.cli.output import print_table
from explorer.engine.models.settings import SHIPPED
from explorer.engine.models.store import load_model
from explorer.workflows.training.report import figure_table
from explorer.workflows.training.shipped import COPIES, real_examples
from explorer.workflows.training.training import DEFAULT_THRESHOLDS


def main(data: Path) -> None:
    shipped = load_model(SHIPPED)
    folds = shipped.about["folds"]
    heard = [
        shipped.model.held_out(one, folds[one.person]) for one in real_examples(data, dict.fromkeys(COPIES, (0, 0)))
    ]
    print_table(*figure_table(figures(judged_by_fold(heard, folds, UNCALIBRATED), DEFAULT_THRESHOLDS)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
