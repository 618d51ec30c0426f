"""``Lab``: the parts, joined."""

from . import catalog
from .authoring import LabAuthoring
from .demo import LabDemo
from .devices import LabDevices
from .importing import LabImporting
from .replaying import LabReplaying
from .reporting import LabReporting
from .running import LabRunning
from .studies import LabStudies


class Lab(
    LabDemo,
    LabAuthoring,
    LabDevices,
    LabRunning,
    LabImporting,
    LabReplaying,
    LabStudies,
    LabReporting,
):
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
