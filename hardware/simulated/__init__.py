"""Made-up EEG with known effects, for piloting and as ground truth."""

from .source import Simulated

__all__ = ["Simulated"]
