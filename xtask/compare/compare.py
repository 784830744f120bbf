"""Compares the limiters with FFmpeg's apsyclip on the music in some folders."""

import argparse
import subprocess
import sys
from pathlib import Path

import formats
import limiters
import numpy as np
from station import RATE, Audio, ffmpeg


def excerpt(path: Path, seconds: int) -> Audio | None:
    """The middle of a file, peaking at full scale, unless it is too short or no audio."""
    try:
        audio = ffmpeg("-i", path, "-t", "600")
    except subprocess.CalledProcessError:
        return None
    length = seconds * RATE
    start = (len(audio) - length) // 2
    audio = audio[max(start, 0) :][:length]
    if start < 0 or not audio.any():
        return None
    edge = np.minimum(np.arange(length), np.arange(length)[::-1])
    audio = audio * np.minimum(edge / (0.05 * RATE), 1)[:, None]
    return np.asarray(audio / np.abs(audio).max())


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask compare", description=__doc__)
    parser.add_argument("command", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("folders", type=Path, nargs="+", metavar="FOLDER")
    parser.add_argument("--clips", type=int, default=8, help="how many files to take")
    parser.add_argument(
        "--formats", action="store_true", help="measure the formats instead"
    )
    arguments = parser.parse_args()
    subject = formats if arguments.formats else limiters
    files = sorted(
        it for folder in arguments.folders for it in folder.rglob("*") if it.is_file()
    )
    clips = []
    # One from each equal stretch of the list, so that the same folders give the same clips.
    for stretch in np.array_split(np.arange(len(files)), max(arguments.clips, 1)):
        for index in stretch:
            if (audio := excerpt(files[index], subject.SECONDS)) is not None:
                print(files[index].name, file=sys.stderr)
                clips.append(audio)
                break
    if not clips:
        sys.exit(f"no file there holds {subject.SECONDS} s of audio that FFmpeg reads")

    subject.print_table(arguments.command, clips)


if __name__ == "__main__":
    main()
