"""Measures each format on any music, and prints the manual's table."""

import tempfile
from pathlib import Path

import numpy as np
from station import RATE, Audio, Station, broadcast_filter, damage, run

SECONDS, SETTLED_SECONDS, GRADED_SECONDS = 20, 10, 6
FORMATS = ["classical", "gentle", "pop", "rock", "dance", "talk"]
EDGES_HZ = [30, 100, 400, 1600, 6200, 15_000]
# What ITU-R BS.1770's weighting does to the power in each band.
K_WEIGHTS = [0.5, 0.83, 1.07, 2.0, 2.2]
TAPS = 4096
LEVEL_DB = -6
STATION = [
    "--preset=station-50",
    "--high-pass=off",
    "--agc-range=24",
    f"--level={LEVEL_DB}",
]


def tone_db(audio: Audio) -> Audio:
    """The power in five bands against the loudness, once the gains have settled."""
    audio = audio[SETTLED_SECONDS * RATE :]
    power = np.square(np.abs(np.fft.rfft(audio, axis=0))).sum(axis=1)
    bands = np.histogram(
        np.fft.rfftfreq(len(audio), 1 / RATE), EDGES_HZ, weights=power
    )[0]
    return np.asarray(10 * np.log10(bands / (bands @ K_WEIGHTS) + 1e-12))


def spread_db(items: list[Audio]) -> float:
    """The RMS of each band's standard deviation over the items."""
    return float(np.sqrt(np.var([tone_db(it) for it in items], axis=0).mean()))


def equalised_like(original: Audio, heard: Audio) -> Audio:
    """The original through the fixed filter that brings it nearest, so that a grade forgives tone."""
    starts = range(0, len(original) - TAPS, TAPS // 2)
    before, after = (
        np.fft.rfft([x[at : at + TAPS].T * np.hanning(TAPS) for at in starts])
        for x in (original, heard)
    )
    own, cross = ((before.conj() * x).sum(axis=(0, 1)) for x in (before, after))
    taps = np.roll(
        np.fft.irfft(cross / (own + 1e-10 * own.real.max())), TAPS // 2
    ) * np.hanning(TAPS)
    length = len(original) + TAPS
    spectrum = (
        np.fft.rfft(original, length, axis=0) * np.fft.rfft(taps, length)[:, None]
    )
    return np.fft.irfft(spectrum, length, axis=0)[TAPS // 2 :][: len(original)]


def power_dbr(composite: Path) -> float:
    """The multiplex power of the second playing, against a sine at ±19 kHz."""
    raw = run("ffmpeg", "-ss", str(SECONDS), "-i", composite, "-f", "f64le", "-")
    return float(
        10 * np.log10(np.mean(np.square(np.frombuffer(raw))) / ((19 / 75) ** 2 / 2))
        - LEVEL_DB
    )


def row(station: Station, clips: list[Audio], *flags: str) -> list[str]:
    heard, powers, damages = [], [], []
    for clip in clips:
        # Played twice, so that even Slow has found its gain.
        heard.append(station.hear(np.tile(clip, (2, 1)), *flags)[len(clip) :])
        powers.append(power_dbr(station.composite))
        original, last = (
            x[-GRADED_SECONDS * RATE :] for x in (broadcast_filter(clip, 0), heard[-1])
        )
        damages.append(damage(equalised_like(original, last), last, station.folder))
    distance, grade = np.mean(damages, axis=0)
    return [
        f"{spread_db(heard) / spread_db(clips):.2f}",
        "needs `peaq`" if np.isnan(grade) else f"{grade:.2f}",
        f"{1000 * distance:.1f}",
        f"{np.median(powers):+.1f} dBr",
    ]


def print_table(command: Path, clips: list[Audio]) -> None:
    if len(clips) < 2:
        raise SystemExit("a spread of tone needs at least two clips")
    clips = [clip / 2 for clip in clips]
    print(f"The spread of tone is {spread_db(clips):.1f} dB at the input.\n")
    print(
        "| Format | Spread left | PEAQ | Zimtohrli × 1000 | Power |\n|---|--:|--:|--:|--:|"
    )
    rows = {"The AGC alone": [], "The multiband's defaults": ["--multiband=on"]}
    rows |= {f"`{name}`": [f"--preset={name}"] for name in FORMATS}
    with tempfile.TemporaryDirectory() as folder:
        for name, flags in rows.items():
            cells = row(Station(command, Path(folder), 50), clips, *STATION, *flags)
            print(f"| {name} | {' | '.join(cells)} |", flush=True)
