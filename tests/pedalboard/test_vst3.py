"""The VST3. It is a dev build, which aborts if the audio thread allocates."""

import numpy as np
import pytest
from host import decoded, load, run, sine, tone

both_rates = pytest.mark.parametrize("rate", [48_000, 192_000])


@both_rates
def test_left_stays_left(rate):
    left = sine(1000, 0.5, rate, 0.5)
    output = run(load(), np.stack([left, 0 * left]), rate)[:, rate // 10 :]
    if rate == 192_000:
        assert np.array_equal(output[0], output[1])
        assert abs(tone(output[0], rate, 19_000)) == pytest.approx(0.09 * 0.5012, 1e-3)
        heard = decoded(output[0], rate, 1000)
    else:
        heard = [abs(tone(channel, rate, 1000)) for channel in output]
        assert heard[0] == pytest.approx(0.5, 2e-3)
    assert heard[0] > 0.2 and 20 * np.log10(heard[0] / heard[1]) > 80


@both_rates
def test_the_reported_latency_is_exact(rate):
    click = np.zeros((2, 8000), np.float32)
    click[:, 1000] = 0.2
    plugin = load(pilot=0, pre_emphasis="Off")
    # With a reset, the host takes out the latency that the plugin reports.
    assert np.argmax(plugin.process(click, rate, reset=True)[0]) == 1000
    assert 0.004 < plugin.reported_latency_samples / rate < 0.010


@both_rates
def test_an_automated_threshold_lines_up_with_the_audio(rate):
    plugin = load(pilot=0, pre_emphasis="Off", limiter=False, output_level="0.00 dBFS")
    audio = np.stack([sine(1000, 1, rate, 0.05)] * 2)
    parts = []
    for threshold in (100, 70, 100):
        plugin.threshold = threshold
        parts.append(run(plugin, audio, rate)[0])
    output = np.abs(np.concatenate(parts))[plugin.reported_latency_samples :]
    fall, rise, ms = audio.shape[1], 2 * audio.shape[1], rate // 1000
    assert output[fall:rise].max() <= (0.701 if rate == 192_000 else 0.71)
    assert output[fall - 2 * ms : fall - ms].max() > 0.95
    assert output[rise + ms : rise + 2 * ms].max() > 0.95


@both_rates
def test_a_saved_state_brings_back_the_same_output(rate):
    audio = np.random.default_rng(1).uniform(-1, 1, (2, rate // 5)).astype(np.float32)
    first, second = load(threshold=87.5, clipper="Cosine", input_gain=3), load()
    # A VST3 gets its parameters with the audio, so the state is taken afterwards.
    expected = run(first, audio, rate)
    second.raw_state = first.raw_state
    assert np.array_equal(run(second, audio, rate), expected)
    assert not np.array_equal(run(load(), audio, rate), expected)


def test_the_class_id_never_changes():
    assert load().preset_data[8:40] == b"MPX152FmEncoder1".hex().upper().encode()
