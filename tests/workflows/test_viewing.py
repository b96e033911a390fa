import numpy as np
import pytest
from scipy import signal

from explorer import Sound
from explorer.workflows.listening.viewing import SoundViewer


def tone(rate_hz, pitch_hz=900, length_s=20):
    return SoundViewer(
        Sound.from_array(0.5 * np.sin(2 * np.pi * pitch_hz * np.arange(length_s * rate_hz) / rate_hz), rate_hz)
    )


@pytest.mark.parametrize("rate_hz", [2000, 4000, 4500, 44100])
def test_pieces_join_into_the_tone_with_no_click_and_no_false_tone(rate_hz):
    viewer = tone(rate_hz, 700)
    joined = np.concatenate([viewer.piece(start_s, 8, rate_hz=16000) for start_s in (0, 8)])
    expected = 0.5 * np.sin(2 * np.pi * 700 * np.arange(16 * 16000) / 16000)
    np.testing.assert_allclose(joined[4000:], expected[4000:], atol=5e-4)


def test_slow_playback_is_longer_at_the_same_pitch():
    slowed = tone(4000).piece(8, 8, rate_hz=16000, speed=0.5)
    frequencies, power = signal.periodogram(slowed, 16000)
    assert len(slowed) == 16 * 16000
    assert frequencies[power.argmax()] == pytest.approx(900, abs=3)


def test_a_boxed_band_leaves_out_the_rest():
    viewer = tone(4000)
    assert viewer.piece(8, 2, rate_hz=16000, band_hz=(200, 500)).std() < 0.003
    assert viewer.piece(8, 2, rate_hz=16000, band_hz=(700, 1100)).std() == pytest.approx(0.354, abs=0.01)


def test_a_constant_offset_changes_neither_the_picture_nor_the_playback():
    plain = tone(4000)
    shifted = SoundViewer(Sound.from_array(plain.sound.samples + 0.4, 4000))
    first, second = (one.picture(2, 4, window_s=0.064, top_hz=2000, columns=200) for one in (plain, shifted))
    np.testing.assert_allclose(second.highs, first.highs, atol=1e-4)
    np.testing.assert_allclose(shifted.piece(0, 8, rate_hz=16000), plain.piece(0, 8, rate_hz=16000), atol=1e-4)
