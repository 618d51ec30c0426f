"""Steps that only show something."""

from ...core.kinds.presentation import Stimulus


class Blank(Stimulus):
    """An empty screen."""

    plugin = "blank"


class Fixation(Stimulus):
    """A cross in the centre."""

    plugin = "fixation"


class Text(Stimulus):
    """Text in the centre."""

    plugin = "text"

    text: str
    """What to show."""

    def describe(self) -> str:
        return self.text
