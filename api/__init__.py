"""eegrig from Python: ``Lab`` has a method for each command. Names load on first use."""

from typing import TYPE_CHECKING

from ..core.lazy import lazy_exports

if TYPE_CHECKING:
    from ..core.errors import EegrigError as EegrigError
    from ..core.errors import InputError as InputError
    from ..core.reading import read_recording as read_recording
    from .catalog import plugins as plugins
    from .checking import plan as plan
    from .checking import validate as validate
    from .features import extract as extract
    from .lab import Lab as Lab

__getattr__, __all__ = lazy_exports(
    __name__,
    {
        "..core.errors": ["EegrigError", "InputError"],
        "..core.reading": ["read_recording"],
        ".catalog": ["plugins"],
        ".checking": ["plan", "validate"],
        ".features": ["extract"],
        ".lab": ["Lab"],
    },
)
