import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.formats import cells
from explorer.formats.signals import names
from explorer.formats.signals.opening import open_signals
from explorer.formats.traces import read_trace
from explorer.model.errors import AmbiguousInput, InputError, UsageError
from explorer.model.trace import TraceSource

TIMES = np.arange(200) / 50
FLOW = np.round(1.5 * np.sin(2 * TIMES + 0.3), 3)


def table(header="time (s),flow (L/s)", row="{t:.2f},{f}", *, times=TIMES, flow=FLOW, comma=False):
    fields = (
        {"t": t, "f": f, "i": i, "ms": 1000 * t, "ml": 1000 * f, "lpm": 60 * f}
        for i, (t, f) in enumerate(zip(times, flow, strict=True))
    )
    body = "".join(row.format(**field) + "\n" for field in fields)
    return (header + "\n" if header else "") + (body.replace(".", ",") if comma else body)


@pytest.fixture
def read(write):
    return lambda text, encoding="utf-8", **choices: read_trace(
        TraceSource(str(write(text, encoding=encoding)), **choices)
    )


SAME = {
    "semicolons and decimal commas": table("Zeit [s];Fluss [l/s]", "{t:.2f};{f}", comma=True),
    "quoted decimal commas": table('"Temps (s)","Débit (L/s)"', '"{t:.2f}","{f}"', comma=True),
    "tabs and a units row": table("TIME\tFLOW\nms\tL/min", "{ms:.0f}\t{lpm:.2f}"),
    "aligned with spaces": table("Time (s)   Flow (L/s)", "{t:8.2f} {f:10.3f}"),
    "spaces and decimal commas": table("t flujo_l_s", "{t:.2f} {f}", comma=True),
    "pipes": table("| t | flow (L/s) |\n|---|---|", "| {t:.2f} | {f} |"),
    "title rows": "Spirometer 3\nAge,54\nWeight,70,5\n\n" + table(),
    "comments": "# made in 2024\n# time (s),flow (L/s)\n" + table(""),
    "empty rows and trailing separators": table("time,flow (L/s),,", "{t:.2f},{f},,\n,,,"),
    "excel's hint": "sep=;\n" + table("time;flow (L/s)", "{t:.2f};{f}"),
    "a total below": table() + "Total,12.5\n",
    "unit in the name": table("time_ms,flow_ml_s", "{ms:.0f},{ml:.0f}"),
    "unit after in": table("Zeit in ms;Volumenstrom in ml/s", "{ms:.0f};{ml:.0f}"),
    "camel case": table("TimeSec,FlowLpm", "{t:.2f},{lpm:.2f}"),
    "grouped thousands": table("Time (ms);Flow (mL/s)", "{ms:,.0f};{ml:,.1f}"),
    "unstated milliseconds": table("time,flow (L/s)", "{ms:.0f},{f}"),
    "exponents": table(row="{t:.4e},{f:.4E}"),
    "typographic minus": table().replace("-", "−"),
    "clock": table("Uhrzeit;Flow (L/s)", "10:15:{t:06.3f};{f}", comma=True),
    "minutes and seconds": table("time,flow (L/s)", "00:{t:05.2f},{f}"),
    "iso": table("timestamp,flow (L/s)", "2024-03-01T10:15:{t:06.3f}+01:00,{f}"),
    "local date": table("When,Flow (L/s)", "01/02/2024 10:15:{t:06.3f} PM,{f}"),
    "date apart": table("Date,Time,Flow (L/s)", "1 Mar 2024,10:15:{t:06.3f},{f}"),
    "epoch": table(times=TIMES + 1.7e9),
    "late start": table(times=TIMES + 12.5),
    "newest first": table(times=TIMES[::-1], flow=FLOW[::-1]),
    "time last, with an index": table(",flow (L/s),time", "{i},{f},{t:.2f}"),
    "other columns": table("n,Tiempo,Phase,Pressure (kPa),Caudal (L/s),Volume (L)", "{i},{t:.2f},in,{ml},{f},{t}"),
    "stated rate": table("Sample rate: 50 Hz\nFlow (L/s)", "{f}"),
    "a count above": "200\n" + table(),
    "colon before milliseconds": table("time,flow (L/s)", "10:15:{t:06.3f},{f}")
    .replace("15:00.", "15:00:")
    .replace("15:01.", "15:01:"),
    "whole seconds only": table("time,flow (L/s)", "10:15:{t:02.0f},{f}", times=np.floor(TIMES)),
    "quantity over unit": table("t/s,Q/(L/s)"),
    "chinese": table("时间（s）,流量（L/s）"),
    "old mac": table().replace("\n", "\r"),
}


@pytest.mark.parametrize("form", SAME)
def test_a_table_as_really_saved_reads_as_a_clean_one(read, form):
    trace = read(SAME[form])
    assert (trace.rate_hz, trace.kind, trace.calibrated) == (50, "flow", True)
    assert np.allclose(trace.values, FLOW)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding_is_read(read, encoding):
    assert np.allclose(read(table("Pression;Temps;Débit (L/s)", "{i}.5;{t:.2f};{f}"), encoding).values, FLOW)


@given(
    st.lists(st.floats(-900, 900).map(lambda value: round(value, 4)), min_size=12, max_size=60),
    st.sampled_from([25, 100, 128, 250, 1000]),
    st.sampled_from([",", ";", "\t", " ", "|"]),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
    st.booleans(),
)
def test_any_written_trace_reads_back(tmp_path_factory, values, rate, separator, end, comma, header):
    lines = [f"{index / rate:.7f}{separator}{value:.4f}" for index, value in enumerate(values)]
    body = end.join(lines).replace(".", "," if comma and separator != "," else ".")
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(((f"time{separator}flow{end}" if header else "") + body).encode())
    trace = read_trace(TraceSource(str(path)))
    assert trace.rate_hz == rate
    assert trace.values.tolist() == values


def test_a_workbook_s_sheets_are_blocks(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(("Age", 54))
    for sign in (1, -1):
        sheet = workbook.create_sheet()
        for row in [("Test",), (), ("Time", "Flow (L/s)"), *zip(TIMES, sign * FLOW, strict=True)]:
            sheet.append(row)
    workbook.save(tmp_path / "a.xlsx")
    assert np.allclose(read_trace(TraceSource(str(tmp_path / "a.xlsx"), block=2)).values, -FLOW)


def test_time_counts_from_the_first_sample_and_says_so(read):
    assert "starts at 12.5 s" in read(SAME["late start"]).warnings[0]
    assert read(table()).warnings == ()


def test_a_clock_runs_on_past_midnight(read):
    text = "time,flow\n23:59:59.8,1\n23:59:59.9,2\n00:00:00.0,3\n00:00:00.1,4\n"
    assert (read(text).rate_hz, read(text).values.tolist()) == (10, [1, 2, 3, 4])


@pytest.mark.parametrize("digits", [3, 2])
def test_rounded_times_keep_every_sample(read, digits):
    trace = read(table(row=f"{{t:.{digits}f}},{{f}}", times=np.arange(200) / 128))
    assert trace.rate_hz == pytest.approx(128, rel=2e-3)
    assert np.array_equal(trace.values, FLOW)


def test_uneven_times_are_resampled(read):
    times = np.concatenate([[0], np.cumsum(np.random.default_rng(0).uniform(0.01, 0.03, 199))])
    trace = read(table(row="{t:.5f},{f}", times=times, flow=np.sin(2 * times)))
    assert np.allclose(trace.values, np.sin(2 * np.arange(len(trace.values)) / trace.rate_hz), atol=0.02)
    assert "uneven" in trace.warnings[0]


@pytest.mark.parametrize("lost", [[70], list(range(50, 90))])
@pytest.mark.parametrize("row", ["", "{t:.2f},\n", "{t:.2f},NaN\n", "{t:.2f},#DIV/0!\n", "{t:.2f},error\n"])
def test_missing_rows_and_cells_are_gaps_and_move_nothing(read, lost, row):
    lines = table().splitlines(keepends=True)
    for index in lost:
        lines[index + 1] = row.format(t=TIMES[index])
    expected = FLOW.copy()
    expected[lost] = np.nan
    trace = read("".join(lines))
    assert np.allclose(trace.values, expected, equal_nan=True)
    assert "gaps" in trace.warnings[-1]


@pytest.mark.parametrize(
    ("line", "rate_hz"),
    [
        ("Abtastrate: 1.000 Hz", 1000),
        ("fs = 100.000", 100),
        ("Sampling rate (kHz),1.5", 1500),
        ("Breathing frequency 0.25 Hz", None),
        ("Heart rate: 1.2 Hz", None),
    ],
)
def test_only_a_sampling_rate_above_the_table_is_its_rate(write, line, rate_hz):
    assert open_signals(write(table(f"{line}\nflow", "{f}"))).blocks[0].channels[0].rate_hz == rate_hz


def test_an_empty_line_in_a_lone_column_is_a_gap(read):
    trace = read("flow\n0,5\n1,25\n\n-0,5\n2\n3\n", options={"rate_hz": 10})
    assert np.array_equal(trace.values, [0.5, 1.25, np.nan, -0.5, 2, 3], equal_nan=True)


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 0"])
def test_a_faulty_first_row_is_not_taken_for_the_header(read, cell):
    trace = read(table("time,volume (mL)").replace("0.00,", f"{cell},", 1))
    assert (trace.kind, trace.calibrated) == ("volume", True)
    assert "line 2" in trace.warnings[0]


def test_a_time_that_starts_again_begins_a_block(read):
    assert np.allclose(read(table() + table("", flow=-FLOW), block=2).values, -FLOW)


@pytest.mark.parametrize(
    ("text", "option", "answer"),
    [
        (table("time,Flow A,Flow B", "{t:.2f},0,{f}"), "--trace-channel", {"channel": "flow b"}),
        (table("", "{t:.2f},0,{f}"), "--trace-channel", {"channel": "2"}),
        (table("flow", "{f}"), "--trace-rate", {"options": {"rate_hz": 50}}),
        (table("sample,flow", "{i},{f}"), "--trace-rate", {"options": {"rate_hz": 50}}),
        (table("", "{ms:.0f},{f}"), "--time-unit", {"options": {"time_unit": "ms"}}),
        (table("flow,a,b", "{f},{ms:.0f},{t:.2f}"), "--time-column", {"options": {"time_column": "b"}}),
    ],
    ids=range(6),
)
def test_an_ambiguous_table_asks_and_the_answer_settles_it(read, text, option, answer):
    with pytest.raises(AmbiguousInput, match=option) as asked:
        read(text)
    assert asked.value.option == option
    trace = read(text, **answer)
    assert trace.rate_hz == 50
    assert np.allclose(trace.values, FLOW)


def test_a_comma_that_reads_both_ways_is_asked_about(read):
    text = "time (ms);volume (mL)\n0;1,250\n10;1,375\n20;2,125\n"
    with pytest.raises(AmbiguousInput, match=r"1,250.*--decimal"):
        read(text)
    assert read(text, options={"decimal": "point"}).values[0] == 1.25
    assert read(text, options={"decimal": "comma"}).values[0] == 0.00125


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(comma=True), "names 2 columns, but the rows have 4"),
        (table().replace("1.00,", "0.50,"), "line 52 the time runs backwards"),
        (table(row="{t:.2f} s,{f}"), "number alone"),
        ("time,flow\n", "no table of numbers"),
        ("time,flow\n0,1\n", "at least two"),
        (table() + "1e9,0\n", "limit"),
    ],
    ids=range(6),
)
def test_a_table_that_cannot_be_read_safely_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_trace_without_a_unit_is_uncalibrated_until_given_one(read):
    text = table("time,flow")
    assert not read(text).calibrated
    given = read(text, unit="ml", invert=True)
    assert (given.kind, given.calibrated) == ("volume", True)
    assert np.allclose(given.values, -FLOW / 1000)
    assert not read(table(), unit="uncalibrated").calibrated


@pytest.mark.parametrize("choices", [{"unit": "gallons"}, {"unit": "L", "kind": "flow"}, {"options": {"rate_hz": 0}}])
def test_a_wrong_choice_is_a_wrong_call(read, choices):
    with pytest.raises(UsageError):
        read(table(), **choices)


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("L/s", ["l/sec", "L s-1", "L·s⁻¹", "lps", "litres per second", "L/s BTPS"]),
        ("L/min", ["LPM", "slpm", "l/m", "L.min-1"]),
        ("mL/s", ["ml/s", "cc/s"]),
        ("L", ["Liters", "L/s.s"]),
        (None, ["V", "cmH2O", "m/s", "ms"]),
    ],
)
def test_units_are_known_in_any_spelling(unit, spellings):
    assert [names.breath_unit(spelling) for spelling in spellings] == [unit] * len(spellings)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("0,125", 0.125),
        ("(1.5)", -1.5),
        ("1_0", None),
        ("1e999", None),
    ],
)
def test_a_number_that_reads_one_way_needs_no_hint(cell, value):
    assert cells.number(cell, ".") == cells.number(cell, ",") == value
