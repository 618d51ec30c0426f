"""EDF import beside MNE reading the file and saving it as FIF; and how it grows with the file."""

import shutil
import tempfile
from itertools import count
from pathlib import Path

import mne
from harness import best_time, data_dir, finish, peak_memory, report

from eegrig.api import Lab


def repeated(source, path, times):
    """An EDF+ file that plays a real one over and over, with its annotations moved along."""
    content = source.read_bytes()
    header, n_records = bytearray(content[: int(content[184:192])]), int(content[236:244])
    n_signals, size = int(header[252:256]), (len(content) - len(header)) // n_records
    at = 256 + 216 * n_signals + 8 * (n_signals - 1)
    text_bytes = 2 * int(header[at : at + 8])
    header[236:244] = b"%-8d" % (n_records * times)
    with path.open("wb") as file:
        file.write(header)
        for second in range(n_records * times):
            start = len(header) + second % n_records * size
            text = b"+%d\x14\x14\0" % second
            text += b"+%d\x154\x14T%d\x14\0" % (second, second % 3) if second % 4 == 0 else b""
            file.write(content[start : start + size - text_bytes] + text.ljust(text_bytes, b"\0"))
    return path


def main(folder):
    source = data_dir() / "eegmmidb/S001/S001R03.edf"
    files = {
        "2 min": source,
        "21 min": repeated(source, folder / "short.edf", 10),
        "208 min": repeated(source, folder / "long.edf", 100),
    }
    outputs, seconds = (folder / "out" / str(number) for number in count()), {}
    for name, file in files.items():
        # As in a lab that is in use, the database is there before the clock starts.
        lab = Lab(next(outputs))
        lab.import_files(data_dir() / "eegmat/Subject00_2.edf", "first", "rest")

        def ours(file=file, lab=lab):
            lab.import_files(file, "p", "t")

        def theirs(file=file):
            raw = mne.io.read_raw_edf(file, preload=True, verbose="error")
            raw.save(folder / "out" / "mne_raw.fif", verbose="error")

        def timed(job, lab=lab):
            took = best_time(job, repeats=1, warm_up=False)
            for run in lab.path.glob("runs/*-p-t-*"):  # Or the next import would find it done.
                shutil.rmtree(run)
            (folder / "out" / "mne_raw.fif").unlink(missing_ok=True)
            return took

        pairs = [(timed(ours), timed(theirs)) for _ in range(2 if name == "208 min" else 5)]
        seconds[name], peer = map(min, zip(*pairs, strict=True))
        detail = f"{seconds[name]:.2f} s against {peer:.2f} s"
        what = f"Import of {name} of 64 channels, over MNE to FIF"
        report(what, seconds[name] / peer, at_most=1.5, detail=detail)
    report("Time for a file ten times as long", seconds["208 min"] / seconds["21 min"], at_most=12)
    code = "from eegrig.api import Lab; Lab({!r}).import_files({!r}, 'p', 't')"
    short, long = (
        peak_memory(code.format(str(next(outputs)), str(files[name])))
        for name in ("21 min", "208 min")
    )
    detail = f"{long:.0f} MB against {short:.0f} MB"
    report("Peak memory for a file ten times as long", long / short, at_most=1.2, detail=detail)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
    finish()
