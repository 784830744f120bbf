"""Compares the limiters with FFmpeg's apsyclip, at equal loudness, and prints the manual's table."""

import tempfile
from pathlib import Path

import numpy as np
from station import RATE, RAW, Audio, Station, broadcast_filter, damage, ffmpeg

SECONDS = 6
# The pre-emphasis in microseconds, and apsyclip's drive in decibels.
CASES = [(50, 3), (75, 6)]
LIMITERS = ["masked", "classic"]
BARE = ["--preemphasis=off", "--limiter=off"]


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


def print_table(command: Path, clips: list[Audio]) -> None:
    print(
        "| Against `apsyclip` | Loudness, LU | Treble, dB | Zimtohrli × 1000 | PEAQ |"
    )
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for microseconds, drive_db in CASES:
            station = Station(command, Path(folder), microseconds)
            results = np.array([compare(station, clip, drive_db) for clip in clips])
            for name, result in zip(LIMITERS, results.transpose(1, 2, 0), strict=True):
                lufs, treble, distance, grade = result
                cells = [f"{microseconds} µs, +{drive_db} dB, `{name}`"]
                cells += [f"{lufs.mean():+.1f}", f"{treble.mean():+.1f}"]
                cells += [span(1000 * distance, 1), span(grade, 2)]
                print(f"| {' | '.join(cells)} |", flush=True)
