"""The Windows VST3 in two hosts that are built on JUCE. This runs in a Windows Python.

Usage: hosts.py encode VST3 IN OUT
       hosts.py edit VST3
"""

import importlib
import sys

RATE = 192_000


def encode(vst3: str, source: str, destination: str) -> None:
    """Has pedalboard make the composite of a file."""
    pedalboard = importlib.import_module("pedalboard")
    with pedalboard.io.AudioFile(source).resampled_to(RATE) as file:
        audio = file.read(file.frames)
    composite = pedalboard.load_plugin(vst3).process(audio, RATE)
    with pedalboard.io.AudioFile(destination, "w", RATE, 1, bit_depth=32) as file:
        file.write(composite[0])


def edit(vst3: str) -> None:
    """Has DawDreamer show the editor until it is closed, and prints the threshold."""
    engine = importlib.import_module("dawdreamer").RenderEngine(RATE, 512)
    plugin = engine.make_plugin_processor("mpx152", vst3)
    plugin.open_editor()
    for index in range(plugin.get_plugin_parameter_size()):
        if plugin.get_parameter_name(index) == "Threshold":
            print(plugin.get_parameter_text(index))


if __name__ == "__main__":
    if sys.argv[1] == "encode":
        encode(*sys.argv[2:])
    else:
        edit(*sys.argv[2:])
