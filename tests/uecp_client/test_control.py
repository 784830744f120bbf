"""The control port, driven by an outside implementation of UECP."""

import os
import re
import socket
import subprocess
import threading
import time

import pytest
from uecp import commands
from uecp.frame import UECPFrame, UECPFrameDecoder


@pytest.fixture
def ask():
    """Sends a frame to a live `encode`, and gives the command that answers it."""
    flags = "- - --raw-in s16le:48000:2 --rds-listen 0 --rds-address 12/3"
    encoder = subprocess.Popen(
        [os.environ["MPX152"], "encode", *flags.split()],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    is_done = threading.Event()

    def feed():
        while not is_done.is_set():
            encoder.stdin.write(bytes(19200))
            time.sleep(0.01)

    feeder = threading.Thread(target=feed)
    feeder.start()
    port = int(re.search(rb":(\d+),", encoder.stderr.readline())[1])
    client = socket.create_connection(("127.0.0.1", port), timeout=60)

    def ask(command):
        frame = UECPFrame(site_address=12, encoder_address=3, sequence_counter=9)
        frame.add_command(command)
        client.sendall(frame.encode())
        decoder, answer = UECPFrameDecoder(), None
        while answer is None:
            answer, _ = decoder.decode(client.recv(1))
        assert (answer.site_address, answer.encoder_address) == (12, 3)
        return answer.commands[0]

    yield ask
    is_done.set()
    feeder.join()
    client.close()
    encoder.communicate()


def test_what_is_set_is_acknowledged_and_read_back(ask):
    for command in [
        commands.ProgrammeIdentificationSetCommand(pi=0xFEFD),
        commands.ProgrammeServiceNameSetCommand(ps="Café $1 "),
        commands.ProgrammeTypeSetCommand(programme_type=10),
        commands.ProgrammeTypeNameSetCommand(programme_type_name="Football"),
        commands.TrafficAnnouncementProgrammeSetCommand(True, True),
        commands.DecoderInformationSetCommand(stereo=True, dynamic_pty=True),
        commands.RadioTextSetCommand(text="x" * 64),
    ]:
        assert ask(command).code is commands.ResponseCode.OK
        request = commands.RequestCommand(
            element_code=command.ELEMENT_CODE,
            data_set_number=0,
            programme_service_number=0,
        )
        assert ask(request).encode() == command.encode()


def test_the_signal_itself_cannot_be_changed(ask):
    for command in [
        commands.RDSLevelSetCommand(0, 8000),
        commands.RDSEnabledSetCommand(False),
    ]:
        answer = ask(command)
        assert answer.code is commands.ResponseCode.MSG_NOT_ACCEPTABLE
        assert answer.sequence_counter == 9
