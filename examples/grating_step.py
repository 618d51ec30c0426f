"""A kind of step that draws with PsychoPy: ``{show: grating, orientation: 45, duration: 0.5}``.

To install it, put it in a package that names it in the entry-point group ``eegrig``.
"""

from eegrig.core.hooks import hookimpl
from eegrig.protocols import Drawable


class Grating(Drawable):
    """A Gabor patch."""

    plugin = "grating"

    orientation: float = 0.0
    """Degrees clockwise from upright."""

    def describe(self):
        return f"{self.orientation:g} degrees"

    def view(self, stage):
        from psychopy import visual

        patch = visual.GratingStim(
            stage.window, mask="gauss", size=0.6, sf=12, ori=self.orientation
        )
        return stage.show(patch, *stage.cross())


@hookimpl
def eegrig_plugins():
    return [Grating]
