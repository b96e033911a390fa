import numpy as np
import pytest

from explorer import Sound, analyze

RATE_HZ = 4000


def heard(samples):
    return analyze(Sound.from_array(samples, RATE_HZ), only="breath")["breath"]


def noise(seconds):
    return np.random.default_rng(0).normal(0, 0.1, seconds * RATE_HZ)


@pytest.mark.parametrize("silence_s", [1, 5])
@pytest.mark.parametrize("offset", [0, 0.3])
def test_digital_silence_before_a_sound_only_shifts_its_onsets(silence_s, offset):
    flow = np.sin(2 * np.pi * 0.75 * np.arange(8 * RATE_HZ) / RATE_HZ)
    samples = offset + noise(16) * (0.05 + np.pad(np.maximum(flow, -0.5 * flow), 4 * RATE_HZ))
    plain, padded = heard(samples), heard(np.pad(samples, (silence_s * RATE_HZ, 0)))
    assert padded.rate_bpm == pytest.approx(45, abs=1)
    np.testing.assert_allclose(padded.onsets_s, np.add(plain.onsets_s, silence_s), atol=0.05)


@pytest.mark.parametrize("rate_bpm", [8, 15])
def test_the_silences_of_a_noise_gate_still_carry_the_rhythm(rate_bpm):
    audible = (np.arange(15 * RATE_HZ) / RATE_HZ * rate_bpm / 60) % 1 < 0.4
    assert heard(noise(15) * audible).rate_bpm == pytest.approx(rate_bpm, abs=1)
