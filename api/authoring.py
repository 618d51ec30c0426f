"""Writing protocols: ``Lab.validate`` and ``Lab.plan``."""

from ..core.plan import Plan
from ..core.specs.loading import SpecLike
from . import checking
from .store import LabStore


class LabAuthoring(LabStore):
    """The work before a run."""

    def validate(self, spec: SpecLike) -> checking.Validation:
        """Check a spec of any kind; raise ``InputError`` if it is bad."""
        return checking.validate(spec, self)

    def plan(
        self, spec: SpecLike, seed: int | None = None, counterbalance: int | None = None
    ) -> Plan:
        """The steps that a protocol or session expands to."""
        return checking.plan(spec, seed, counterbalance)
