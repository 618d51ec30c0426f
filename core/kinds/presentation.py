"""Contracts of the plugins that a participant meets: displays and stimuli."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import Field, field_validator, model_validator

from ..errors import InputError, suggest
from ..limits import MAX_SECONDS
from ..specs.model import KeyProblem, Seconds
from .base import Plugin

if TYPE_CHECKING:
    from ..clock import Clock
    from ..control import Control
    from ..engine import Cue
    from ..plan import Plan

#: The value of ``correct`` when the right response is to press nothing.
NO_RESPONSE = "none"
_Bound = Annotated[float, Field(ge=0, le=MAX_SECONDS)]


class Stimulus(Plugin):
    """One step of a protocol, chosen by ``show``. Every step takes the keys below."""

    plugin_kind = "stimulus"

    duration: Seconds | tuple[_Bound, Seconds] | None = None
    """Seconds; a pair is a uniform range. Without it, the step lasts until a response."""
    event: str | None = Field(None, min_length=1)
    """Label under which the onset is logged, and which windows can be locked to."""
    trigger: int | None = Field(None, ge=1, le=255)
    """Code sent to the trigger outputs at the onset."""
    keys: list[str] = Field(default_factory=list)
    """Keys that count as a response. The first press is the one scored."""
    correct: str | None = None
    """The right key, or `none` if the right response is to press nothing."""
    end_on_response: bool = False
    """End at the response, even if the duration is not over."""

    @field_validator("keys", mode="before")
    @classmethod
    def _one_or_many(cls, keys: Any) -> Any:
        return [keys] if isinstance(keys, str | int) else keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if isinstance(self.duration, tuple) and self.duration[0] > self.duration[1]:
            raise KeyProblem("duration", f"a range is [least, most], got {list(self.duration)}")
        if self.correct is not None and self.correct not in [*self.keys, NO_RESPONSE]:
            choices = suggest(self.correct, [*self.keys, NO_RESPONSE])
            raise KeyProblem("correct", f"{self.correct!r} is not one of keys. {choices}")
        if self.duration is None and not self.keys:
            raise InputError("this step would never end: give it a duration, or keys")
        return self

    def describe(self) -> str:
        """What is shown, in a few words for the log: the text, or the picture's file name."""
        return self.plugin

    def digest(self) -> str:
        """SHA-256 of what is shown, whatever its timing and scoring."""
        content = self.model_dump_json(exclude=set(Stimulus.model_fields))
        return hashlib.sha256(f"{self.plugin}{content}".encode()).hexdigest()


@dataclass(frozen=True)
class DisplayContext:
    """What a display may know about the run that it is opened for."""

    clock: Clock
    control: Control
    plan: Plan


class Screen(ABC):
    """An open display. It is used from the thread that opened it."""

    @abstractmethod
    def present(self, cue: Cue) -> None:
        """Show a step, call ``cue.onset()`` as it appears, and return when it is over."""

    @abstractmethod
    def idle(self, until: float, paused: bool) -> None:
        """Show no step until that time on the run's clock: around the protocol, and in a pause."""

    def close(self) -> None:
        """Release the screen."""


class Display(Plugin):
    """Presents steps and collects responses."""

    plugin_kind = "display"
    #: True if a script stands in for the person, so that a run can go at any ``speed``.
    scripted: ClassVar[bool] = False

    @abstractmethod
    def open(self, context: DisplayContext) -> Screen:
        """Get ready for the plan, or raise an error that says what to do."""
