"""A calibration as rows of text, the same in the command, the page and reports."""

from explorer.model.blow import TRANSFORMS, BlowReading
from explorer.model.calibration import Calibration, CalibrationResult
from explorer.model.spirometry import QUANTITIES
from explorer.model.text_table import ColumnsAndRows
from explorer.workflows.lung.calibration.stored import apply_calibration
from explorer.workflows.lung.spirometry.tables import shown


def calibrated_table(calibration: Calibration, reading: BlowReading) -> ColumnsAndRows:
    """A blow that was recorded with the calibration's device. Refused if it was read at other settings."""
    values = apply_calibration(calibration, reading, device=calibration.device)
    rows = [
        [QUANTITIES[name], shown(name, values[name]), shown(name, fit.ae)] for name, fit in calibration.fits.items()
    ]
    return ["Calibrated", "", "Usual error"], rows


def fits_table(calibration: Calibration) -> ColumnsAndRows:
    columns = ["", "K", "C", "r", "AE", "Constant's AE", "RMSE", "Constant's RMSE", "Better?"]
    rows = []
    for name, fit in calibration.fits.items():
        errors = [shown(name, error) for error in (fit.ae, fit.constant_ae, fit.rmse, fit.constant_rmse)]
        line = [f"{fit.k:.3g}", f"{fit.c:.3g}", shown("r", fit.r)]
        rows.append([QUANTITIES[name], *line, *errors, "yes" if fit.better else "no"])
    return columns, rows


def variants_table(result: CalibrationResult, quantity: str = "fev1_fvc_pct") -> ColumnsAndRows:
    """The error of one quantity by transform and TH_P, as in the paper's Tables 3 and 4."""
    columns = ["Transform", "TH_P (%)", "Uncalibrated AE", "Uncalibrated RMSE", "r", "AE", "Constant's AE", "Better?"]
    rows = [
        [
            TRANSFORMS[variant.transform],
            f"{variant.th_p:g}",
            shown(quantity, fit.uncalibrated_ae),
            shown(quantity, fit.uncalibrated_rmse),
            shown("r", fit.r),
            shown(quantity, fit.ae),
            shown(quantity, fit.constant_ae),
            "yes" if fit.better else "no",
        ]
        for variant in result.variants
        if (fit := variant.fits.get(quantity))
    ]
    return columns, rows
