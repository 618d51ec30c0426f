"""Real text files, with rows repeated or lost, and with their stamps as Excel leaves them."""

import numpy as np
import pytest

from eegrig.api import read_recording

MUSE, EMOTIV, OPENBCI = "muse_n170/run1.csv", "emotiv/sub11_C1.csv", "formats/openbci_v6.txt"


@pytest.fixture
def read(data_dir, tmp_path):
    def edited(name, edit=lambda lines: lines):
        lines = (data_dir / name).read_text(encoding="utf-8").splitlines()[:2000]
        (path := tmp_path / "copy.csv").write_text("\n".join(edit(lines)), encoding="utf-8")
        return read_recording(path)

    return edited


def rounded(lines):
    rows = (line.split(",", 1) for line in lines[1:])
    return [lines[0], *(f"{float(time) + 1.7e9:.0f},{rest}" for time, rest in rows)]


@pytest.mark.parametrize(
    ("name", "count"), [(EMOTIV, 1), (EMOTIV, 5), (OPENBCI, 1), (OPENBCI, 20), (MUSE, 240)]
)
def test_rows_saved_twice_are_left_out(read, name, count):
    whole, found = read(name), read(name, lambda lines: lines[: 700 + count] + lines[700:])
    assert np.array_equal(found.data, whole.data)
    assert (found.events, found.bads) == (whole.events, [])
    assert "saved twice" in found.warnings[0]


def test_whole_second_stamps_still_give_the_rate(read):
    whole, found = read(MUSE), read(MUSE, rounded)
    assert (found.sfreq, found.events, found.bads) == (256, whole.events, [])


@pytest.mark.parametrize(("name", "count"), [(EMOTIV, 128), (EMOTIV, 228), (MUSE, 100)])
def test_whole_second_stamps_show_a_loss(read, name, count):
    whole = read(name)
    found = read(name, lambda lines: rounded(lines[:701] + lines[701 + count :]))
    assert abs(found.n_samples - whole.n_samples) <= (0 if name == EMOTIV else 3)
    assert any(span.start <= 700 < span.stop for span in found.bads)
    assert sum(span.stop - span.start for span in found.bads) < count + 2.1 * found.sfreq


def test_emotiv_columns_without_their_prefix(read):
    found = read(EMOTIV, lambda lines: [lines[0].replace("EEG.", ""), *lines[1:]])
    assert np.array_equal(found.data, read(EMOTIV).data)
