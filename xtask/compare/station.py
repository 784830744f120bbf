"""Sends audio through the encoder and a radio, and judges what is heard."""

import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zimtohrli  # type: ignore[import-not-found, import-untyped, unused-ignore]
from numpy.typing import NDArray

# Frames of left and right.
Audio = NDArray[np.float64]

RATE = 48_000
RAW = ["-f", "f64le", "-ar", str(RATE), "-ac", "2"]


def run(*command: str | Path, data: bytes = b"") -> bytes:
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def ffmpeg(*arguments: str | Path, data: bytes = b"") -> Audio:
    raw = run("ffmpeg", "-v", "error", *arguments, *RAW, "-", data=data)
    return np.frombuffer(raw).reshape(-1, 2)


def broadcast_filter(audio: Audio, microseconds: int) -> Audio:
    """Pre-emphasis, and the encoder's band limit."""
    hz = np.fft.rfftfreq(len(audio), 1 / RATE)
    gain = (1 + 2e-6j * np.pi * hz * microseconds) * np.interp(hz, [15e3, 16e3], [1, 0])
    return np.fft.irfft(np.fft.rfft(audio, axis=0) * gain[:, None], len(audio), axis=0)


@dataclass
class Heard:
    """What a radio plays."""

    audio: Audio
    lufs: float


@dataclass
class Station:
    command: Path
    folder: Path
    microseconds: int

    @property
    def composite(self) -> Path:
        return self.folder / "composite.wav"

    def hear(self, audio: Audio, *flags: str) -> Audio:
        """What a radio plays. The composite stays in its file until the next call."""
        samples = audio.astype("<f4").tobytes()
        raw_in = f"--raw-in=f32le:{RATE}:2"
        run(self.command, "encode", "-", self.composite, raw_in, *flags, data=samples)
        radio = f"--preemphasis={self.microseconds}"
        raw = run(self.command, "decode", self.composite, "-", radio, "--raw-out")
        return np.frombuffer(raw, "<f4").reshape(-1, 2).astype(np.float64)

    def send(self, audio: Audio, *flags: str) -> Heard:
        heard = self.hear(audio, *flags)
        radio = f"--preemphasis={self.microseconds}"
        report = run(self.command, "analyze", self.composite, radio, "--json")
        return Heard(heard, json.loads(report)["loudness_lufs"])

    def match(self, audio: Audio, limiter: str, gain_db: float, lufs: float) -> Heard:
        """Searches for the Input Gain that gives this loudness, and returns the nearest."""
        flags = [f"--preemphasis={self.microseconds}", f"--limiter-mode={limiter}"]
        attempts = []
        for _ in range(5):
            attempts.append(self.send(audio, *flags, f"--gain={gain_db:.2f}"))
            short = lufs - attempts[-1].lufs
            if abs(short) < 0.05:
                break
            gain_db += max(-3, min(3, 1.5 * short))
        return min(attempts, key=lambda heard: abs(heard.lufs - lufs))


def damage(original: Audio, heard: Audio, folder: Path) -> tuple[float, float]:
    """Zimtohrli's distance and PEAQ's grade, with both signals at one level."""
    pair = [0.1 * x / np.sqrt(np.mean(np.square(x))) for x in (original, heard)]
    model = zimtohrli.Pyohrli()
    sides = [[x[:, side].astype(np.float32) for x in pair] for side in (0, 1)]
    distance = float(np.mean([model.distance(*side) for side in sides]))
    if not shutil.which("peaq"):
        return distance, np.nan
    # PEAQ takes digital silence above the band limit for a fault, so both get faint noise.
    floor = np.random.default_rng(1).normal(scale=1e-5, size=original.shape)
    files = [folder / "original.wav", folder / "heard.wav"]
    for file, audio in zip(files, pair, strict=True):
        data = (audio + floor).tobytes()
        run("ffmpeg", "-y", *RAW, "-i", "-", "-c:a", "pcm_f32le", file, data=data)
    grade = re.findall(r"Grade: (\S+)", run("peaq", "--advanced", *files).decode())
    return distance, float(grade[0])
