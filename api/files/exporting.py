"""``Lab.export``."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...core.errors import EegrigWarning, InputError
from ...core.kinds.files import Exporter
from ..tables import LabTables


class LabExporting(LabTables):
    """Runs become files for other tools."""

    def export(
        self,
        runs: str | Sequence[str],
        format: str,
        out: str | os.PathLike[str],
        *,
        analysis: str | None = None,
        **options: Any,
    ) -> list[Path]:
        """Write runs for other tools, and return the files written.

        ``runs`` is one run, several, or ``all``. ``format`` names an exporter (bids, fif, edf, csv,
        parquet), and ``options`` are its own. Features are those of ``analysis``: by default, each
        run's newest.
        """
        exporter = Exporter.named(format, options)
        names = [runs] if isinstance(runs, str) else list(runs)
        if names == ["all"]:
            stored = self.runs()
            names = [run.run for run in stored if run.status != "running" and run.n_samples]
            if left := [run.run for run in stored if run.run not in names]:
                message = f"left out, as empty or still being recorded: {', '.join(left)}"
                warnings.warn(message, EegrigWarning, stacklevel=2)
        if not names:
            raise InputError(f"there is no run to export in {self.path}")
        path = Path(out).expanduser().absolute()
        for own in ("runs", "analyses"):
            if path.resolve().is_relative_to((self.path / own).resolve()):
                raise InputError(f"{out} is among the lab's own {own}: export to another folder")
        views = {view.summary.run: view for view in (self.view(name, analysis) for name in names)}
        for view in views.values():
            if view.summary.status == "running":
                raise InputError(f"the run {view.summary.run} is still being recorded")
        return exporter.export(list(views.values()), path)
