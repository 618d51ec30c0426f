"""Keeps LSL on this machine, and sends streams. Import it before anything uses LSL."""

import atexit
import os
import secrets
import shutil
import tempfile
import time
from pathlib import Path
from threading import Thread

import numpy as np

_CONFIG = """[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
SessionID = test-{}
[log]
level = -3
"""


def _confine():
    """liblsl reads its configuration once, and without one it searches the whole network."""
    folder = tempfile.mkdtemp(prefix="lsl-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "lsl_api.cfg")
    path.write_text(_CONFIG.format(secrets.token_hex(4)), encoding="utf-8")
    os.environ["LSLAPICFG"] = str(path)


_confine()


def unique(word):
    return f"{word}-{secrets.token_hex(3)}"


def marker_outlet(name, form="string", source_id=None):
    import pylsl

    source_id = name if source_id is None else source_id
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, form, source_id))


class EegOutlet:
    """Takes sample ``n`` at ``began + n / sfreq`` on LSL's clock; its first channel is ``n``.

    ``channels`` are ``(label, type, unit)``. ``stamp`` turns true times into the stamps sent,
    and ``keep`` says which samples are sent at all.
    """

    def __init__(self, channels, sfreq=250, name=None, stamp=None, keep=None):
        import pylsl

        self.name, self.sfreq, self._clock = name or unique("amp"), sfreq, pylsl.local_clock
        self._info = pylsl.StreamInfo(self.name, "EEG", len(channels), sfreq, "float32", self.name)
        described = self._info.desc().append_child("channels")
        for channel in channels:
            node = described.append_child("channel")
            for key, value in zip(("label", "type", "unit"), channel, strict=True):
                node.append_child_value(key, value)
        self._stamp, self._keep = stamp or (lambda times: times), keep
        self._noise = np.random.default_rng(0).normal(0, 20, (4096, len(channels)))
        self.began = self._clock()
        self.start()

    def start(self):
        self._running = True
        self._thread = Thread(target=self._send, daemon=True)
        self._thread.start()

    def _send(self):
        import pylsl

        outlet = pylsl.StreamOutlet(self._info)
        sent = int((self._clock() - self.began) * self.sfreq)
        while self._running:
            time.sleep(0.02)
            samples = np.arange(sent, int((self._clock() - self.began) * self.sfreq))
            sent += len(samples)
            samples = samples[self._keep(samples)] if self._keep else samples
            if len(samples):
                values = self._noise[samples % len(self._noise)].astype(np.float32)
                values[:, 0] = samples
                outlet.push_chunk(values, self._stamp(self.began + samples / self.sfreq).tolist())

    def stop(self):
        self._running = False
        self._thread.join()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
