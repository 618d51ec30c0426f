"""Whatever is done to a file, reading it gives data or a clear error, soon and in little memory."""

import random
import re
import shutil
import time
import tracemalloc
import warnings

import openpyxl
import pytest

from eegrig.api import InputError, read_recording
from eegrig.core.errors import EegrigWarning
from eegrig.core.specs.document import read_document
from eegrig.core.tables import read_table
from support.recordings import EMOTIV, microvolts, one_of_each, small_edf, write_edf, write_openbci

ROUNDS = 48
NUMBERS = [b"-1", b"0", b"99999999", b"1e308", b"1e-300", b"nan", b"inf", b"", b"9" * 30, b"0.5"]
JUNK = [
    b'"',
    b"\0",
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b"\xff\xfe",
    b"\x14",
    b"=",
    b"[",
    b"\xb2",
    b"%",
]


def damaged(content, rng):
    raw = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 6])):
        # Headers are at the start, and are where most can go wrong.
        at = rng.randrange(min(len(raw), rng.choice([300, 1100, len(raw)])) + 1)
        kind = rng.randrange(7)
        if kind == 0:
            del raw[at:]
        elif kind == 1:
            del raw[at : at + rng.choice([1, 8, 200])]
        elif kind == 2:
            raw[at : at + 4] = rng.randbytes(4)
        elif kind == 3:
            raw[at:at] = rng.choice(JUNK)
        elif kind == 4:
            raw[at:at] = raw[at : at + rng.choice([1, 60])]
        elif number := re.compile(rb"[-\d.]+ *").search(raw, at):
            new = rng.choice(NUMBERS)
            size = len(number[0])
            raw[number.start() : number.end()] = new.ljust(size)[:size] if kind == 5 else new
    return bytes(raw)


def survives(victim, read, seed):
    original, rng, outcomes = victim.read_bytes(), random.Random(seed), set()
    read()
    for round_ in range(ROUNDS):
        victim.write_bytes(damaged(original, rng))
        began, watched = time.process_time(), round_ % 4 == 0  # Watching memory is slow.
        if watched:
            tracemalloc.start()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", EegrigWarning)
                read()
            outcomes.add("data")
        except InputError as error:
            assert victim.stem in str(error)
            outcomes.add("error")
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < 400e6
        assert time.process_time() - began < 10
    assert outcomes == {"data", "error"} or victim.suffix in (".eeg", ".vmrk", ".xlsx")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    one_of_each(folder)
    tals = [b"+%d\x14\x14\0+%d\x151\x14go\x14\0" % (second, second) for second in (0, 1, 3, 7)]
    small_edf(folder / "gaps.edf", tals=tals, reserved="EDF+D")
    counter = [("COUNTER", list(range(128)) * 2), ("INTERPOLATED", [0] * 256)]
    write_edf(
        folder / "epoc.edf", counter + list(zip(EMOTIV[:2], microvolts(2, 256), strict=True)), 2
    )
    write_openbci(folder / "early.txt", microvolts(8, 100), 4)
    return folder


@pytest.mark.parametrize(
    "name",
    [
        "a.edf",
        "b.bdf",
        "gaps.edf",
        "epoc.edf",
        "c.dat",
        "d.csv",
        "d.json",
        "e.vhdr",
        "e.vmrk",
        "e.eeg",
        "i.txt",
        "early.txt",
        "j.csv",
        "k.csv",
        "l.csv",
    ],
)
def test_damaged_recordings(folder, name, tmp_path):
    victim = shutil.copytree(folder, tmp_path / "copy") / name
    path = victim.with_suffix({".json": ".csv"}.get(victim.suffix, victim.suffix))

    def read():
        recording = read_recording(path, **{"sfreq": 250, "unit": "uV"} if name == "l.csv" else {})
        assert recording.data.shape == (len(recording.ch_names), recording.n_samples)
        assert all(0 <= event.sample < recording.n_samples for event in recording.events)

    survives(victim, read, name)


@pytest.mark.filterwarnings("ignore:.*not Unicode")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252", "xlsx"])
def test_damaged_tables(tmp_path, encoding):
    rows = [["Title"], ["id", "Word", "time"], *[["007", "é", "0,5"], ["8", '"a;b"', "1"]] * 5]
    path = tmp_path / ("table.xlsx" if encoding == "xlsx" else "table.csv")
    if encoding == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        path.write_bytes("\n".join(map(";".join, rows)).encode(encoding))

    def read():
        table = read_table(path)
        assert all(list(row) == table.columns for row in table.rows)

    survives(path, read, encoding)


def test_damaged_yaml(tmp_path):
    path = tmp_path / "spec.yaml"
    path.write_text("a: &x {b: [1, 2.5, é]}\nc:\n  <<: *x\n  d: 'no'\n  e: |\n    010\n", "utf-8")
    survives(path, lambda: read_document(path), "yaml")
