"""``Lab.devices`` and ``Lab.check``."""

from .store import LabStore


class LabDevices(LabStore):
    """Finding equipment, and checking its signal."""
