"""``Lab.import_files``."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..core.data import Recording
from ..core.reading import read_recording
from ..core.runs import RunSummary
from ..db.files import sha256
from ..db.run_writer import RunWriter
from .people import checked_name, merge_attributes
from .progress import Progress, silent
from .provenance import versions
from .store import LabStore


class LabImporting(LabStore):
    """Files become runs."""

    def import_files(
        self,
        files: Sequence[str | os.PathLike[str]],
        participant: str,
        task: str,
        *,
        attributes: Mapping[str, Any] | None = None,
        progress: Progress = silent,
    ) -> list[RunSummary]:
        """Copy recording files into the lab, a run for each."""
        participant, task = checked_name("participant", participant), checked_name("task", task)
        merged, changes = merge_attributes(participant, attributes, self.run_folders())
        recordings = [(Path(file), read_recording(file)) for file in files]
        runs = []
        for done, (path, recording) in enumerate(recordings):
            progress("Importing", done, len(recordings))
            origin = {"file": path.name, "sha256": sha256(path), **recording.details}
            runs.append(
                self._store(
                    recording,
                    participant=participant,
                    task=task,
                    attributes=merged,
                    warnings=recording.warnings + changes,
                    imported=origin,
                    versions=versions(),
                )
            )
        return runs

    def _store(self, recording: Recording, **about: Any) -> RunSummary:
        writer = RunWriter(
            self.path / "runs", recording.info, simulated=recording.simulated, **about
        )
        try:
            for event in recording.events:
                writer.write_record(event)
            for span in recording.bads:
                writer.write_record(span)
            for data in recording.chunks():
                writer.write_samples(data)
            writer.close()
            writer.folder.seal("completed")
        except BaseException:
            writer.discard()
            raise
        writer.release()
        self.index(writer.folder)
        return writer.folder.summary()
