"""Stores a pipeline's output as an analysis, live or replayed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.data import FeatureRows
from ..core.pipeline import Pipeline
from ..db.analysis_folder import AnalysisFolder, FeatureWriter
from .provenance import versions


class StoredAnalysis:
    """A new analysis folder that takes a pipeline's rows."""

    def __init__(self, lab: Path, kind: str, pipeline: Pipeline, **about: Any) -> None:
        self._pipeline = pipeline
        spec = pipeline.spec
        self.folder = AnalysisFolder.create(
            lab / "analyses",
            kind,
            spec=spec.model_dump(mode="json"),
            versions=versions(spec),
            **about,
        )
        self._writer = FeatureWriter(self.folder)

    def write(self, rows: FeatureRows) -> None:
        self._writer.write(rows)

    def seal(
        self, error: str | None = None, status: str = "failed", remarks: Sequence[Any] = ()
    ) -> list[str]:
        """Close it, with that ``status`` if there is an ``error``; return its warnings."""
        self._writer.close()
        pipeline = self._pipeline
        warnings = [*pipeline.warnings, *filter(None, [error])]
        if not pipeline.n_windows and not error:
            warnings.append("the pipeline found no complete window")
        self.folder.seal(
            status if error else "completed",
            warnings=warnings,
            dropped=pipeline.dropped,
            notes=pipeline.notes | ({"remarks": remarks} if remarks else {}),
        )
        return warnings

    def discard(self) -> None:
        self._writer.close()
        self.folder.discard()
