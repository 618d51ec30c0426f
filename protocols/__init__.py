"""Displays, stimulus steps and the built-in protocols."""

from pathlib import Path

from ..core.hooks import hookimpl
from ..core.kinds.base import Plugin
from .displays.headless import Headless
from .displays.psychopy import PsychoPy
from .steps.basic import Blank, Break, Fixation, Instructions, Rest, Target, Text, Tone
from .steps.feedback import Feedback
from .steps.pictures import Picture
from .steps.questions import Choice, Questionnaire, Rating
from .steps.tasks import Cad, External, Sketchpad


@hookimpl
def eegrig_plugins() -> list[type[Plugin]]:
    return [
        *(Headless, PsychoPy),
        *(Blank, Break, Fixation, Instructions, Picture, Rest, Target, Text, Tone),
        *(Choice, Questionnaire, Rating),
        *(Cad, External, Feedback, Sketchpad),
    ]


@hookimpl
def eegrig_presets() -> Path:
    return Path(__file__).parent / "library"
