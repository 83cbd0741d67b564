"""A rig on a clock that the test moves by hand, and a cable to its emulators."""

import struct

import numpy as np
from pymodbus.framer import FramerRTU

from rigctl_simulators.faults import Fault
from rigctl_simulators.physics.rig import Rig


class Bench:
    def __init__(self, oil_start_c=23.0, stretch=1.0, seed="1"):
        self.now_s = 0.0
        self.rig = Rig(lambda: self.now_s, seed, oil_start_c, 23.0, stretch)

    def wait(self, duration_s, steps=1):
        for _ in range(steps):
            self.now_s += duration_s / steps
            self.rig.advance()

    def fault(self, kind, lasts_s=float("inf"), device=None, after_s=0.0):
        self.rig.inject(Fault(kind, self.now_s + after_s, lasts_s, device))
        self.rig.advance()

    def start(self, rpm=1500, load_n=5000):
        self.rig.drive(self.rig.motor, rpm)
        self.rig.ask_load(load_n)


class Cable:
    def __init__(self, emulator):
        self.emulator = emulator
        self.received = b""
        self.write = emulator.connect(self._collect)

    def _collect(self, data):
        self.received += data

    def take(self):
        data, self.received = self.received, b""
        return data

    def ask(self, request):
        self.write(request)
        return self.take()

    def line(self, text):
        return self.ask(text.encode() + self.emulator.terminator).decode().strip()

    def hex(self, request):
        return self.ask(bytes.fromhex(request)).hex(" ").upper()

    def modbus(self, function, *words, tail=b""):
        """The reply's function code and data, or None."""
        body = struct.pack(f">BB{len(words)}H", self.emulator.address, function, *words) + tail
        reply = self.ask(with_crc(body))
        assert reply in (b"", with_crc(reply[:-2]))
        return reply[1:-2] or None

    def read(self, start, count=1):
        return list(struct.unpack(f">{count}H", self.modbus(3, start, count)[2:]))

    def put(self, start, *words):
        return self.modbus(
            16, start, len(words), tail=struct.pack(f">B{len(words)}H", 2 * len(words), *words)
        )


def with_crc(body):
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


class Tone:
    """Stands for a specimen's vibration: 2 g at 1 kHz."""

    def snapshot(self, rate_hz, samples, rpm, load_n, run_s, failed_for_s):
        return (2 * np.sin(2 * np.pi * 1000 * np.arange(samples) / rate_hz)).astype(np.float32)
