"""Compares the limiters with FFmpeg's apsyclip, at equal loudness, and prints the manual's table."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zimtohrli  # type: ignore[import-not-found, import-untyped, unused-ignore]
from numpy.typing import NDArray

# Frames of left and right.
Audio = NDArray[np.float64]

RATE = 48_000
EXCERPT_SECONDS = 6
# The pre-emphasis in microseconds, and apsyclip's drive in decibels.
CASES = [(50, 3), (75, 6)]
LIMITERS = ["masked", "classic"]
RAW = ["-f", "f64le", "-ar", str(RATE), "-ac", "2"]
BARE = ["--preemphasis=off", "--limiter=off"]


def run(*command: str | Path, data: bytes = b"") -> bytes:
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def ffmpeg(*arguments: str | Path, data: bytes = b"") -> Audio:
    raw = run("ffmpeg", "-v", "error", *arguments, *RAW, "-", data=data)
    return np.frombuffer(raw).reshape(-1, 2)


def excerpt(path: Path) -> Audio | None:
    """The middle of a file, peaking at full scale, unless it is too short or no audio."""
    try:
        audio = ffmpeg("-i", path, "-t", "600")
    except subprocess.CalledProcessError:
        return None
    length = EXCERPT_SECONDS * RATE
    start = (len(audio) - length) // 2
    audio = audio[max(start, 0) :][:length]
    if start < 0 or not audio.any():
        return None
    edge = np.minimum(np.arange(length), np.arange(length)[::-1])
    audio = audio * np.minimum(edge / (0.05 * RATE), 1)[:, None]
    return np.asarray(audio / np.abs(audio).max())


def broadcast_filter(audio: Audio, microseconds: int) -> Audio:
    """Pre-emphasis, and the encoder's band limit."""
    hz = np.fft.rfftfreq(len(audio), 1 / RATE)
    gain = (1 + 2e-6j * np.pi * hz * microseconds) * np.interp(hz, [15e3, 16e3], [1, 0])
    return np.fft.irfft(np.fft.rfft(audio, axis=0) * gain[:, None], len(audio), axis=0)


def apsyclip(audio: Audio, drive_db: int) -> Audio:
    """At its best settings, with its delay taken out."""
    padded = np.pad(audio, ((0, 4096), (0, 0)))
    settings = f"apsyclip=level_in={10 ** (drive_db / 20)}:adaptive=1:iterations=20"
    clipped = ffmpeg(*RAW, "-i", "-", "-af", settings, data=padded.tobytes())
    spectra = [np.fft.rfft(x.sum(axis=1), len(padded)) for x in (clipped, padded)]
    delay = np.argmax(np.fft.irfft(spectra[0] * spectra[1].conj())[:4096])
    return clipped[delay:][: len(audio)]


def treble_db(audio: Audio) -> float:
    """The power from 5 to 15 kHz over that from 0.1 to 2 kHz."""
    power = np.square(np.abs(np.fft.rfft(audio, axis=0))).sum(axis=1)
    hz = np.fft.rfftfreq(len(audio), 1 / RATE)
    treble = power[(hz > 5e3) & (hz < 15e3)].sum()
    return float(10 * np.log10(treble / power[(hz > 100) & (hz < 2e3)].sum()))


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

    def send(self, audio: Audio, *flags: str) -> Heard:
        composite = self.folder / "composite.wav"
        samples = audio.astype("<f4").tobytes()
        raw_in = f"--raw-in=f32le:{RATE}:2"
        run(self.command, "encode", "-", composite, raw_in, *flags, data=samples)
        radio = f"--preemphasis={self.microseconds}"
        report = run(self.command, "analyze", composite, radio, "--json")
        raw = run(self.command, "decode", composite, "-", radio, "--raw-out")
        heard = np.frombuffer(raw, "<f4").reshape(-1, 2).astype(np.float64)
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


def compare(station: Station, audio: Audio, drive_db: int) -> list[list[float]]:
    """For each limiter: its loudness, treble, distance and grade, less apsyclip's."""
    clipped = apsyclip(broadcast_filter(audio, station.microseconds), drive_db)
    theirs = station.send(clipped, *BARE)
    ours = [station.match(audio, name, drive_db, theirs.lufs) for name in LIMITERS]
    original = broadcast_filter(audio, 0)
    figures = np.array(
        [
            [it.lufs, treble_db(it.audio), *damage(original, it.audio, station.folder)]
            for it in [theirs, *ours]
        ]
    )
    return [list(row) for row in figures[1:] - figures[0]]


def span(values: Audio, decimals: int) -> str:
    if np.isnan(values).any():
        return "needs `peaq`"
    mean, low, high = (
        f"{x:+.{decimals}f}" for x in (values.mean(), values.min(), values.max())
    )
    return f"{mean} ({low} to {high})"


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask compare", description=__doc__)
    parser.add_argument("command", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--clips", type=int, default=8, help="how many files to take")
    arguments = parser.parse_args()
    files = sorted(
        it for folder in arguments.folders for it in folder.rglob("*") if it.is_file()
    )
    clips = []
    # One from each equal stretch of the list, so that the same folders give the same clips.
    for stretch in np.array_split(np.arange(len(files)), max(arguments.clips, 1)):
        for index in stretch:
            if (audio := excerpt(files[index])) is not None:
                print(files[index].name, file=sys.stderr)
                clips.append(audio)
                break
    if not clips:
        sys.exit(f"no file there holds {EXCERPT_SECONDS} s of audio that FFmpeg reads")

    print(
        "| Against `apsyclip` | Loudness, LU | Treble, dB | Zimtohrli × 1000 | PEAQ |"
    )
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for microseconds, drive_db in CASES:
            station = Station(arguments.command, Path(folder), microseconds)
            results = np.array([compare(station, clip, drive_db) for clip in clips])
            for name, result in zip(LIMITERS, results.transpose(1, 2, 0), strict=True):
                lufs, treble, distance, grade = result
                cells = [f"{microseconds} µs, +{drive_db} dB, `{name}`"]
                cells += [f"{lufs.mean():+.1f}", f"{treble.mean():+.1f}"]
                cells += [span(1000 * distance, 1), span(grade, 2)]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
