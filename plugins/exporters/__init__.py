"""Writers of files for other tools."""

from ...core.hooks import hookimpl
from ...core.kinds.base import Plugin
from .bids import Bids
from .edf import Edf
from .fif import Fif
from .tables import Csv, Parquet


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [Bids, Fif, Edf, Csv, Parquet]
