"""The built VST3 in pedalboard, and a receiver written from the standard's formula."""

import os
from typing import Any

import numpy as np
import pedalboard
from numpy.typing import NDArray

Samples = NDArray[np.float32]


def load(**settings: object) -> Any:
    """A new instance. Its parameters are attributes, named after their labels."""
    plugin: Any = pedalboard.load_plugin(os.environ["MPX152_VST3"])  # type: ignore[attr-defined]
    for name, value in settings.items():
        setattr(plugin, name, value)
    return plugin


def run(plugin: Any, audio: Samples, rate: int) -> Samples:
    """The output as a host gets it, with the latency left in."""
    output: Samples = plugin.process(audio, rate, buffer_size=512, reset=False)
    return output


def sine(hz: float, amplitude: float, rate: int, seconds: float) -> Samples:
    phase = 2 * np.pi * hz * np.arange(round(rate * seconds)) / rate
    return (amplitude * np.sin(phase)).astype(np.float32)


def tone(signal: Samples, rate: int, hz: float) -> complex:
    """The complex amplitude of a sine."""
    window = np.kaiser(len(signal), 16)
    turning = np.exp(-2j * np.pi * hz * np.arange(len(signal)) / rate)
    return complex(2j * np.sum(signal * window * turning) / np.sum(window))


def decoded(composite: Samples, rate: int, hz: float) -> tuple[float, float]:
    """The amplitudes of a tone in left and right."""
    pilot_phase = np.angle(tone(composite, rate, 19_000))
    theta = 2 * np.pi * 19_000 * np.arange(len(composite)) / rate + pilot_phase
    mid = tone(composite, rate, hz)
    side = tone(2 * composite * np.sin(2 * theta), rate, hz)
    return abs(mid + side), abs(mid - side)
