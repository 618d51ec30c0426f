"""``Lab.fetch``: public recordings, downloaded, checked and imported."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError, describe, unknown
from ...core.runs import RunSummary
from ..progress import Progress, silent
from .importing import LabImporting

_EEGMMIDB = "https://physionet.org/files/eegmmidb/1.0.0/"
_CREDIT = "Schalk et al. 2004; PhysioNet, Goldberger et al. 2000; licence ODC-By 1.0"
_MOVEMENTS = [
    f"{mode}_{pair}" for pair in ("left_right", "fists_feet") for mode in ("performed", "imagined")
]
#: The task of each of a person's runs, named like the blocks of the protocol ``motor_imagery``.
_TASKS = dict(enumerate(["eyes_open", "eyes_closed", *_MOVEMENTS * 3], 1))
_SUBJECTS = 109


@dataclass(frozen=True)
class Fetched:
    """``runs`` are new; ``n_present`` files were in the lab; ``failed`` says why others are not."""

    runs: list[RunSummary]
    n_present: int
    failed: dict[str, str]
    credit: str


def parse_numbers(given: str | int, what: str, most: int) -> list[int]:
    """The numbers that ``1-3,7`` stands for."""
    found: set[int] = set()
    for part in str(given).split(","):
        match = re.fullmatch(r"\s*[SR]?(\d{1,9})\s*(?:[-–]\s*[SR]?(\d{1,9})\s*)?", part, re.I)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= most:
            raise InputError(f"{what} takes numbers from 1 to {most}, as in 1-3,7; got {part!r}")
        found.update(range(first, last + 1))
    return sorted(found)


class LabFetching(LabImporting):
    """Public data."""

    def fetch(
        self,
        dataset: str,
        subjects: str | int,
        *,
        runs: str | int = "1-14",
        url: str | None = None,
        progress: Progress = silent,
    ) -> Fetched:
        """Download and import part of a data set. Calling it again does only what is left.

        Parameters
        ----------
        dataset
            ``eegmmidb``: PhysioNet's motor movement and imagery recordings.
        subjects, runs
            Numbers and ranges, such as ``"1-10,20"``.
        url
            A mirror of the data set's folder, with its ``SHA256SUMS.txt``.
        """
        from .downloads import BadFile, download, read_checksums

        if dataset != "eegmmidb":
            raise unknown("data set", dataset, ["eegmmidb"])
        wanted = [
            (f"S{person:03}", number)
            for person in parse_numbers(subjects, "--subjects", _SUBJECTS)
            for number in parse_numbers(runs, "--runs", len(_TASKS))
        ]
        base = (url or _EEGMMIDB).rstrip("/")
        checksums = read_checksums(f"{base}/SHA256SUMS.txt")
        present = {
            folder.manifest.get("imported", {}).get("sha256")
            for folder in self.run_folders()
            if folder.manifest["status"] == "completed"
        }
        new: list[RunSummary] = []
        n_present, failed = 0, {}
        for done, (person, number) in enumerate(wanted):
            progress("Fetching", done, len(wanted))
            name = f"{person}/{person}R{number:02}.edf"
            if name not in checksums:
                failed[name] = "the server's SHA256SUMS.txt does not list it"
            elif checksums[name] in present:
                n_present += 1
            else:
                path = self.path / "cache" / "downloads" / Path(name).name
                try:
                    download(f"{base}/{name}", path, checksums[name])
                    new += self.import_files([path], person, _TASKS[number])
                    path.unlink()
                except (BadFile, InputError) as error:
                    failed[name] = describe(error)
        return Fetched(new, n_present, failed, _CREDIT)
