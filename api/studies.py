"""``Lab.analyze``."""

from .tables import LabTables


class LabStudies(LabTables):
    """Features, models and statistics across runs."""
