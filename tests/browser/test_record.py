import re

import numpy as np
import pytest
import soundfile
from scipy import signal

from dsp import simulate
from dsp.tone_response import TONES_HZ, stepped_tones
from explorer.workflows.record.device_check import kept_responses
from explorer.workflows.studies import open_study
from tests.browser.driving import TimelineDriver

expect = pytest.importorskip("playwright.sync_api").expect

RATE = 48000
BELL = signal.butter(2, [80, 400], "bandpass", fs=RATE, output="sos")
NOTE_PASSING_TEXTS = """element => {
  window.said = new Set()
  const note = (changes) => changes.forEach((change) => said.add(change.target.textContent))
  new MutationObserver(note).observe(element, { childList: true, subtree: true })
}"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_the_microphone_records_chest_sounds_blows_and_tones_unchanged(serve, launch, new_page, tmp_path):
    heard, folder = tmp_path / "microphone.wav", tmp_path / "study"
    folder.mkdir()
    soundfile.write(heard, 0.1 * np.sin(2 * np.pi * 440 * np.arange(10 * RATE) / RATE), RATE)
    fake = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    with launch(*fake, f"--use-file-for-fake-audio-capture={heard}") as browser:
        page = new_page(browser)
        page.goto(f"{serve(folder).url}?tab=Record")

        def switch_input(samples):
            press(page, "Turn off")
            soundfile.write(heard, samples, RATE)

        expect(page.get_by_role("button", name="Start recording")).to_be_disabled()
        expect(page.get_by_label("Length (s)")).to_have_value("20")
        page.locator(".recorder").evaluate(NOTE_PASSING_TEXTS)
        page.get_by_label("Patient code").fill("<b>7")
        page.get_by_role("button", name="left back lower").click()
        page.get_by_label("Length (s)").fill("1.5")
        press(page, "Start recording")
        page.wait_for_function("said.has('-20 dBFS')")
        press(page, "Retake")
        expect(page.get_by_role("button", name="Keep", exact=True)).to_be_hidden()
        expect(page.get_by_text(re.compile("^Quality (good|fair|poor)"))).to_be_visible()
        press(page, "Replay")
        TimelineDriver(page).wait("player.playing")
        page.get_by_label("Bedside finding").select_option("wheeze")
        press(page, "Keep")
        expect(page.get_by_text("Site: trachea")).to_be_visible()

        blow = simulate.forced_blow(fev1_fvc_pct=95, rate_hz=RATE).samples[round(1.7 * RATE) :]
        switch_input(np.pad(np.clip(6 * blow, -1, 1), (RATE, 20 * RATE)))
        press(page, "Forced blow")
        press(page, "Start trial 1 of 3")
        page.wait_for_function("said.has('Clipping: lower the input\\'s gain') && said.has('Blast it out!')")
        press(page, "Stop")
        expect(page.get_by_text("The blow is clipped")).to_be_visible()
        expect(page.get_by_role("button", name="Save plot's numbers")).to_have_count(2)
        press(page, "Keep")
        expect(page.get_by_role("button", name="Start trial 2 of 3")).to_be_enabled()

        switch_input(np.pad(signal.sosfilt(BELL, stepped_tones(RATE)), (RATE, 5 * RATE)))
        press(page, "Device check")
        page.get_by_label("Device name").fill("bell")
        press(page, "Play the tones")
        expect(page.get_by_text("bell (dB)")).to_be_visible()
        with page.expect_download() as download:
            press(page, "Download the tones")
        download.value.save_as(tmp_path / "flat.wav")
        page.get_by_label("Load a recording…").set_input_files(tmp_path / "flat.wav")
        expect(page.get_by_role("cell", name="Difference (dB)")).to_be_visible()

    with open_study(folder) as study:
        chest, mouth = study.recordings()
        assert [(one.person, one.site) for one in (chest, mouth)] == [("<b>7", "left back lower"), ("<b>7", "mouth")]
        assert study.verdict(study.label_set("bedside").id, chest.id).segment.label == "wheeze"
        samples, rate_hz = soundfile.read(study.resolve(chest.path))
        measured = kept_responses(study)["bell"].gain_db
    assert len(samples) == 1.5 * rate_hz
    # Medians, since a busy computer's fake microphone drops a few milliseconds now and then.
    analytic = signal.hilbert(samples)
    assert 20 * np.log10(np.median(np.abs(analytic)) / 0.1) == pytest.approx(0, abs=0.1)
    assert np.median(np.diff(np.unwrap(np.angle(analytic)))) * rate_hz / (2 * np.pi) == pytest.approx(440, abs=0.5)
    assert measured == pytest.approx(20 * np.log10(np.abs(signal.sosfreqz(BELL, TONES_HZ, fs=RATE)[1])), abs=1)


def test_a_refused_or_missing_microphone_and_a_page_without_https_each_say_so(serve, page, tmp_path):
    page.goto(f"{serve(tmp_path).url}?tab=Record")
    for name, message in [
        ("NotAllowedError", "The microphone was refused"),
        ("NotFoundError", "No microphone was found"),
    ]:
        page.evaluate(
            "name => {navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('', name))}", name
        )
        press(page, "Turn on microphone")
        expect(page.get_by_text(message)).to_be_visible()
    page.add_init_script("Object.defineProperty(window, 'isSecureContext', {value: false})")
    page.reload()
    expect(page.get_by_text("served over HTTPS")).to_be_visible()
    expect(page.get_by_role("button", name="Turn on microphone")).to_be_disabled()
