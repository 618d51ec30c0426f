"""``Lab``: the parts, joined."""

from . import catalog
from .authoring.specs import LabAuthoring
from .demo import LabDemo
from .files.exporting import LabExporting
from .files.fetching import LabFetching
from .files.inspecting import LabInspecting
from .recording.devices import LabDevices


# Through these it also runs, imports, replays, analyses and reports.
class Lab(LabDemo, LabAuthoring, LabDevices, LabInspecting, LabFetching, LabExporting):
    """A folder of runs, with a method for each command.

    Parameters
    ----------
    path
        The folder; by default ``$EEGRIG_LAB``, else ``./lab``. It is made when first written to.
    database
        An SQLAlchemy URL for the tables; by default ``$EEGRIG_DATABASE``, else ``lab.sqlite``.
    """

    def plugins(self, name: str | None = None) -> list[catalog.PluginInfo]:
        """The installed plugins, or those of one name or kind."""
        return catalog.plugins(name)
