"""Trains the speech detector's network, and writes its weights. docs/speech-detector.md has the method."""

import argparse
import subprocess
from pathlib import Path
from typing import Any

import jax  # type: ignore[import-not-found, unused-ignore]
import numpy as np
import optax  # type: ignore[import-not-found, import-untyped, unused-ignore]
from jax import numpy as jnp  # type: ignore[import-not-found, unused-ignore]
from numpy.typing import NDArray
from scenes import FRAMES, MUSIC, Mixer, as_detected, read, sung

# JAX's arrays have no types until it is installed, which the type check does not need.
Array = Any
Layers = list[Array]

FEATURES, UNITS, OUTPUTS = 40, 32, 4
# Inputs and outputs of each layer, in the order of network.rs: the first, the two gates, the
# candidate state, and the last. A layer's bias is its last row.
SHAPES = [(FEATURES, UNITS), *[(2 * UNITS, UNITS)] * 3, (UNITS, OUTPUTS)]
SCENES, BATCH, SPAN, STEPS = 7_000, 64, 200, 10_000
# Music that is taken for speech does more harm than the reverse.
MUSIC_WEIGHT = 1.2


def squash(x: Array) -> Array:
    return x * jax.lax.rsqrt(1 + x * x)


def dense(layer: Array, x: Array) -> Array:
    return x @ layer[:-1] + layer[-1]


def logits(layers: Layers, features: Array) -> Array:
    """Takes and gives arrays of time, scene and value."""
    first, update, reset, candidate, last = layers
    gates = jnp.concatenate([update, reset], axis=1)
    inputs = squash(dense(first, features))

    def step(state: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
        change, kept = jnp.split(
            0.5 + 0.5 * squash(sums[0] + state @ gates[UNITS:-1]), 2, axis=1
        )
        state += change * (
            squash(sums[1] + (kept * state) @ candidate[UNITS:-1]) - state
        )
        return state, state

    sums = tuple(inputs @ layer[:UNITS] + layer[-1] for layer in (gates, candidate))
    return dense(
        last, jax.lax.scan(step, jnp.zeros((features.shape[1], UNITS)), sums)[1]
    )


def loss(layers: Layers, features: Array, classes: Array, voice: Array) -> Array:
    """A class counts in full from 0.4 s after it began, so the network may wait for evidence."""
    out, frames = logits(layers, features), jnp.arange(len(classes))[:, None]
    began = jax.lax.cummax(
        jnp.where(classes != jnp.roll(classes, 1, axis=0), frames, 0)
    )
    weights = jnp.clip((frames - began - 3) / 17, 0, 1) * jnp.where(
        classes == MUSIC, MUSIC_WEIGHT, 1
    )
    of_class = optax.softmax_cross_entropy_with_integer_labels(out[..., :3], classes)
    return (
        weights * of_class
        + 0.5 * optax.sigmoid_binary_cross_entropy(out[..., 3], voice)
    ).mean()


def fit(features: NDArray[np.float32], classes: Array, voice: Array) -> Layers:
    random = np.random.default_rng(0)
    mean, deviation = features[:500].mean(axis=(0, 1)), features[:500].std(axis=(0, 1))
    layers = [
        random.normal(0, n**-0.5, (n + 1, m)).astype(np.float32) for n, m in SHAPES
    ]
    # Some units start with a long memory.
    layers[1][-1] = np.linspace(-3, 0, UNITS)
    schedule = optax.warmup_cosine_decay_schedule(0, 8e-3, 100, STEPS, 5e-5)
    optimiser = optax.chain(
        optax.clip_by_global_norm(0.5), optax.adamw(schedule, weight_decay=0.02)
    )

    def step(layers: Layers, state: Any, *batch: Array) -> tuple[Layers, Any, Array]:
        value, slopes = jax.value_and_grad(loss)(layers, *batch)
        changes, state = optimiser.update(slopes, state, layers)
        return optax.apply_updates(layers, changes), state, value

    compiled, state, values = jax.jit(step), optimiser.init(layers), []
    for number in range(1, STEPS + 1):
        # Now and then a whole scene, so that the state stays sound for longer than a span.
        span = SPAN if number % 20 else FRAMES
        scenes = random.integers(len(features), size=BATCH)
        at = (
            scenes,
            random.integers(FRAMES - span + 1, size=BATCH) + np.arange(span)[:, None],
        )
        batch = (features[at] - mean) / deviation, classes[at], voice[at]
        layers, state, value = compiled(layers, state, *batch)
        values.append(value)
        if number % 500 == 0:
            print(
                f"Step {number} of {STEPS}: loss {np.mean(values[-500:]):.4f}",
                flush=True,
            )
    weights = np.array(layers[0][:-1]) / deviation[:, None]
    return [np.vstack([weights, layers[0][-1] - mean @ weights]), *layers[1:]]


def mix(tool: Path, corpus: Path) -> tuple[NDArray[np.float32], Array, Array]:
    """The features and the labels of every scene."""
    paths = [sorted((corpus / kind).iterdir()) for kind in ("speech", "music", "noise")]
    speech, music, noise = (
        [as_detected(*read(path)) for path in kind] for kind in paths
    )
    singing = [sung(path, seed) for seed, path in enumerate(paths[0][::2])]
    mixer = Mixer(speech, singing, music, noise, np.random.default_rng(0))
    features = np.empty((SCENES, FRAMES, FEATURES), np.float32)
    classes, voice = np.empty((2, SCENES, FRAMES), np.int8)
    for number in range(SCENES):
        scene = mixer.scene()
        samples = scene.audio.astype("<f4").tobytes()
        raw = subprocess.check_output([tool, "features"], input=samples)
        features[number] = np.frombuffer(raw, "<f4").reshape(FRAMES, FEATURES)
        # A frame's window is centred on the frame before.
        classes[number], voice[number] = scene.classes, np.roll(scene.voice, 1)
    return features, classes, voice


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", type=Path, help="the engine's example `speech`")
    parser.add_argument(
        "corpus", type=Path, help="holds the folders speech, music and noise"
    )
    arguments = parser.parse_args()
    layers = fit(*mix(arguments.tool, arguments.corpus))
    weights = Path(__file__).parents[2] / "crates/engine/src/encoder/speech/weights.bin"
    weights.write_bytes(b"".join(np.array(layer, "<f4").tobytes() for layer in layers))


if __name__ == "__main__":
    main()
