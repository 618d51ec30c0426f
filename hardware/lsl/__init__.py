"""Lab Streaming Layer: EEG and markers in, and events out."""

from .markers import LslMarkers, LslOutlet
from .source import LslSource

__all__ = ["LslMarkers", "LslOutlet", "LslSource"]
