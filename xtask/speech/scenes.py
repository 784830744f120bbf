"""Mixes recordings into scenes of a radio programme, whose labels are known from the mixing."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyworld  # type: ignore[import-not-found, import-untyped, unused-ignore]
import soundfile  # type: ignore[import-not-found, import-untyped, unused-ignore]
from numpy.typing import NDArray
from scipy import signal  # type: ignore[import-not-found, import-untyped, unused-ignore]

Audio = NDArray[np.float64]

# The detector's rate, and the samples from one of its frames to the next.
RATE = 9_500
HOP = 192
FRAMES = 800
SPEECH, MUSIC, NOISE = range(3)
# A pause counts as speech for this many frames.
HANGOVER = 35
# ITU-R BS.1770's filters, at 48 kHz.
K_WEIGHTING = [
    [1.53512486, -2.69169619, 1.19839281, 1, -1.69065929, 0.73248077],
    [1, -2, 1, 1, -1.99004745, 0.99007225],
]


def as_detected(audio: Audio, rate: int) -> Audio:
    """Mono audio as the detector gets it: K-weighted, at 38 kHz, and summed in fours."""
    weighted = signal.sosfilt(K_WEIGHTING, signal.resample_poly(audio, 48_000, rate))
    samples: Audio = signal.resample_poly(weighted, 19, 24)
    summed: Audio = samples[: len(samples) // 4 * 4].reshape(-1, 4).sum(axis=1)
    return summed


def read(path: Path) -> tuple[Audio, int]:
    audio, rate = soundfile.read(path, always_2d=True)
    return audio.mean(axis=1), rate


def frame_powers(audio: Audio) -> Audio:
    powers: Audio = np.square(audio).reshape(-1, HOP).mean(axis=1)
    return powers


def levelled(audio: Audio, db: float = 0) -> Audio:
    """The audio with its power, pauses left out, at `db`."""
    powers = frame_powers(audio) + 1e-20
    scaled: Audio = (
        audio * 10 ** (db / 20) / np.sqrt(powers[powers >= powers.mean() / 10].mean())
    )
    return scaled


def sung(path: Path, seed: int) -> Audio:
    """A speaker made to sing, by the WORLD vocoder. Few songs with vocals have a free licence."""
    random = np.random.default_rng(seed)
    audio, rate = read(path)
    audio = signal.resample_poly(audio[: 8 * rate], 16_000, rate)
    pitch, envelope, breath = pyworld.wav2world(audio, 16_000, frame_period=10)
    power = envelope.sum(axis=1)
    is_vowel = (pitch > 0) & (power > np.median(power))
    stretches = random.integers(1, random.integers(4, 9), len(pitch) // 12 + 1).repeat(
        12
    )
    at = np.arange(len(pitch)).repeat(np.where(is_vowel, stretches[: len(pitch)], 1))
    steps = random.choice([0, 2, 4, 5, 7, 9, 12], len(at)).repeat(
        random.integers(18, 70, len(at))
    )
    notes = signal.lfilter([0.35], [1, -0.65], steps[: len(at)])
    vibrato = random.uniform(0, 0.5) * np.sin(
        np.arange(len(at)) * random.uniform(0.3, 0.4)
    )
    drift = signal.lfilter([0.1], [1, -0.9], random.normal(0, 0.7, len(at)))
    melody = (
        np.median(pitch[pitch > 0])
        * 2 ** ((notes + vibrato + drift) / 12)
        * (pitch[at] > 0)
    )
    return as_detected(
        pyworld.synthesize(melody, envelope[at], breath[at], 16_000, 10), 16_000
    )


@dataclass
class Scene:
    audio: Audio
    # For each frame: its class, and whether a speaking voice sounds in it.
    classes: NDArray[np.int64]
    voice: NDArray[np.bool_]


@dataclass
class Mixer:
    speech: list[Audio]
    singing: list[Audio]
    music: list[Audio]
    noise: list[Audio]
    random: np.random.Generator

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def excerpt(self, recordings: list[Audio], length: int) -> Audio:
        """At another pitch and pace. A long recording is chosen more often, but not in proportion."""
        weights = np.sqrt([len(it) for it in recordings])
        audio = recordings[
            self.random.choice(len(recordings), p=weights / weights.sum())
        ]
        pace = int(self.random.integers(15, 28))
        at = self.random.integers(len(audio)) + np.arange(length * pace // 20 + 2)
        return levelled(
            signal.resample_poly(audio.take(at, mode="wrap"), 20, pace)[:length]
        )

    def coloured(self, audio: Audio, most_db: float) -> Audio:
        """Through a random equaliser, and at times a telephone."""
        hz = np.fft.rfftfreq(len(audio), 1 / RATE) + 1
        gains_db = self.random.uniform(-most_db, most_db, 6)
        gains = 10 ** (np.interp(np.log(hz), np.linspace(4, 8.4, 6), gains_db) / 20)
        if self.chance(0.2):
            low, high = self.random.uniform(100, 400), self.random.uniform(3000, 4500)
            gains /= np.sqrt((1 + (low / hz) ** 12) * (1 + (hz / high) ** 40))
        return levelled(np.fft.irfft(np.fft.rfft(audio) * gains))

    def produced(self, audio: Audio) -> Audio:
        """A voice, perhaps in a room, compressed or distorted."""
        if self.chance(0.35):
            length = int(self.random.uniform(0.15, 1.0) * RATE)
            room = self.random.normal(0, 1, length) * np.logspace(0, -3, length)
            room *= 10 ** self.random.uniform(-1.2, -0.1) / np.linalg.norm(room)
            audio = audio + signal.fftconvolve(audio, room)[: len(audio)]
        if self.chance(0.3):
            power = signal.lfilter([0.01], [1, -0.99], np.square(audio))
            audio = levelled(audio / (power + 0.01) ** self.random.uniform(0.1, 0.4))
        if self.chance(0.1):
            audio = np.tanh(audio / 2)
        return self.coloured(audio, 7)

    def crowd(self, length: int) -> Audio:
        """Applause, perhaps with voices and whistles in it."""
        claps = self.random.random(length) < 10 ** self.random.uniform(0.9, 3.3) / RATE
        decay = np.exp(-1 / self.random.uniform(30, 300))
        envelope = signal.lfilter(
            [1], [1, -decay], claps * self.random.exponential(1, length)
        )
        audio = self.coloured(self.random.normal(0, 1, length) * (envelope + 0.02), 14)
        if self.chance(0.4):
            voices = self.excerpt(self.speech, length) + self.excerpt(
                self.singing, length
            )
            babble = np.sum(
                [np.roll(voices, at) for at in self.random.integers(length, size=8)],
                axis=0,
            )
            audio += levelled(babble, self.random.uniform(-15, 8))
        for _ in range(self.random.poisson(length / RATE / 4)):
            along = np.linspace(0, 1, int(self.random.uniform(0.3, 1.5) * RATE))
            hz = 10 ** self.random.uniform(2.8, 3.5) * np.interp(
                along, np.linspace(0, 1, 5), self.random.uniform(0.85, 1.15, 5)
            )
            whistle = np.sin(2 * np.pi * np.cumsum(hz) / RATE) * np.sin(np.pi * along)
            audio[self.random.integers(length - len(along)) :][: len(along)] += (
                self.random.uniform(0.2, 1.5) * whistle
            )
        return levelled(audio)

    def any_noise(self, length: int) -> Audio:
        """A recording, a crowd, or hiss with or without hum."""
        if self.chance(0.25):
            return self.coloured(self.excerpt(self.noise, length), 6)
        if self.chance(0.45):
            return self.crowd(length)
        audio = self.random.normal(0, 1, length)
        audio = self.coloured(
            signal.lfilter([1], [1, -self.random.uniform(0, 0.98)], audio), 9
        )
        if self.chance(0.15):
            phase = 2 * np.pi * self.random.choice([50, 60]) * np.arange(length) / RATE
            for harmonic in range(1, 6):
                audio += self.random.uniform(0, 1.5 / harmonic) * np.sin(
                    harmonic * phase
                )
        return levelled(audio)

    def sequenced(self, length: int) -> Audio:
        """Sparse electronic music: a few voices of notes or drums, on one beat."""
        audio = np.zeros(length)
        t = np.arange(int(self.random.uniform(0.11, 0.6) * RATE)) / RATE
        for _ in range(self.random.integers(1, 4)):
            hz, decay, sweep, hiss, density = 10 ** self.random.uniform(
                [1.6, -1.9, -2, -3, -0.5], [3.3, 0.3, 0.5, 0.5, 0.2]
            )
            harmonics = np.arange(
                1, 1 + min(self.random.choice([1, 1, 3, 12]), 4700 // hz)
            )
            notes = []
            for step in self.random.choice([0, 0, 3, 5, 7], 3):
                cycles = hz * 2 ** (step / 12) * (t - sweep * 0.02 * np.exp(-t / 0.02))
                wave = np.sin(2 * np.pi * np.outer(cycles, harmonics)) @ (1 / harmonics)
                notes.append(
                    (wave + self.random.normal(0, hiss, len(t))) * np.exp(-t / decay)
                )
            beats = length // len(t) + 1
            played = np.array(notes)[self.random.integers(3, size=beats)]
            played[1:] *= self.random.random((beats - 1, 1)) < density
            audio += levelled(played.ravel()[:length], self.random.uniform(-12, 0))
        return levelled(audio)

    def any_music(self, length: int) -> Audio:
        if self.chance(0.08):
            return self.sequenced(length)
        return self.coloured(self.excerpt(self.music, length), 6)

    def talk(self, frames: int) -> Scene:
        """A voice with pauses, over noise or a bed."""
        length = frames * HOP
        audio = self.excerpt(self.speech, length)
        for _ in range(self.random.poisson(frames / 250)):
            at = self.random.integers(frames)
            at = HOP * (at + frame_powers(audio)[at : at + 40].argmin())
            pause = np.zeros(int(10 ** self.random.uniform(-0.8, 0.5) * RATE))
            audio = np.concatenate([audio[:at], pause, audio[at:]])[:length]
        voice = frame_powers(audio) > 0.05
        is_speech = np.convolve(voice, np.ones(HANGOVER))[:frames] > 0
        if self.chance(0.35):
            behind, kind = (
                levelled(self.any_music(length), -self.random.uniform(7, 24)),
                MUSIC,
            )
        else:
            behind, kind = (
                levelled(self.any_noise(length), -self.random.triangular(2, 10, 80)),
                NOISE,
            )
        return Scene(
            self.produced(audio) + behind, np.where(is_speech, SPEECH, kind), voice
        )

    def item(self, frames: int) -> Scene:
        length, choice = frames * HOP, self.random.random()
        if choice < 0.43:
            return self.talk(frames)
        audio, kind = self.any_music(length), MUSIC
        if choice < 0.54:
            audio, kind = self.any_noise(length), NOISE
        elif choice < 0.63:
            # Rap: a voice that is no louder than its backing.
            rap = self.produced(self.excerpt(self.speech, length))
            audio += levelled(rap, self.random.uniform(-6, 2))
        elif choice < 0.76:
            song = self.produced(self.excerpt(self.singing, length))
            audio += levelled(song, self.random.triangular(-4, 3, 25))
        return Scene(levelled(audio), np.full(frames, kind), np.zeros(frames, bool))

    def scene(self) -> Scene:
        """A few items at unlike levels, of which some fade out."""
        items = [self.item(int(self.random.choice([100, 200, 300, 500, 800])))]
        while sum(len(it.voice) for it in items) < FRAMES:
            items.append(self.item(int(self.random.choice([100, 200, 300, 500]))))
        for item in items:
            item.audio *= 10 ** self.random.uniform(-2.3, -1.2)
            if self.chance(0.15):
                item.audio[-2 * RATE :] *= np.logspace(0, -1.5, 2 * RATE)
        return Scene(
            np.concatenate([it.audio for it in items])[: FRAMES * HOP],
            np.concatenate([it.classes for it in items])[:FRAMES],
            np.concatenate([it.voice for it in items])[:FRAMES],
        )
