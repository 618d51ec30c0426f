"""The built-in pipelines and studies: the YAML files in this folder."""

from pathlib import Path

from ...core.hooks import hookimpl


@hookimpl
def eegrig_presets() -> Path:
    return Path(__file__).parent
