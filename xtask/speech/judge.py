"""Prints the speech detector's error rates on recordings that it was not trained on."""

import argparse
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scenes import Audio, read
from scipy import signal  # type: ignore[import-not-found, import-untyped, unused-ignore]

RATE = 48_000
DECISIONS_PER_SECOND = 100
TELEPHONE = signal.butter(6, (300, 3400), "band", fs=RATE, output="sos")


def recordings(folder: Path) -> list[Audio]:
    """Each in mono, at an RMS of -20 dBFS."""
    resampled = (
        signal.resample_poly(x, RATE, rate)
        for x, rate in map(read, sorted(folder.iterdir()))
    )
    return [audio * 0.1 / audio.std() for audio in resampled]


def decisions(tool: Path, audio: Audio) -> NDArray[np.float32]:
    raw = subprocess.check_output(
        [tool, "decisions"], input=audio.astype("<f4").tobytes()
    )
    return np.frombuffer(raw, "<f4")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the engine's example `speech`")
    parser.add_argument(
        "corpus", type=Path, help="holds the folder speech, and others such as music"
    )
    arguments = parser.parse_args()
    kinds = {path.name: recordings(path) for path in sorted(arguments.corpus.iterdir())}
    kinds["speech by telephone"] = [
        signal.sosfilt(TELEPHONE, it) for it in kinds["speech"]
    ]
    print(
        "| | Recordings | Wrong, as a share of the time | The worst recording |\n|---|--:|--:|--:|"
    )
    for kind, audios in kinds.items():
        heard = (decisions(arguments.tool, it)[DECISIONS_PER_SECOND:] for it in audios)
        wrong = [100 * np.mean(it != kind.startswith("speech")) for it in heard]
        print(
            f"| {kind} | {len(wrong)} | {np.mean(wrong):.2f} % | {max(wrong):.1f} % |"
        )

    delays = []
    for music, voice in zip(kinds["music"], kinds["speech"], strict=False):
        junction = np.concatenate([music[: 5 * RATE], voice[: 5 * RATE] / 8])
        heard_after = decisions(arguments.tool, junction)[5 * DECISIONS_PER_SECOND :]
        delays.append(np.append(heard_after, 1).argmax() / DECISIONS_PER_SECOND)
    print(
        f"\nFrom music to speech 18 dB lower: {np.median(delays):.2f} s, at most {max(delays):.2f} s"
    )


if __name__ == "__main__":
    main()
