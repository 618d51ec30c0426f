"""A display with no screen, answered by a scripted participant."""

import random

from pydantic import Field

from ...core.engine import Cue
from ...core.kinds.presentation import NO_RESPONSE, Display, DisplayContext, Screen
from ...core.specs.model import Seconds


class Headless(Display):
    """Keeps the protocol's time without showing it. A seeded script presses the keys."""

    plugin = "headless"
    scripted = True

    accuracy: float = Field(0.9, ge=0, le=1)
    """Chance of the right response, where there is one."""
    misses: float = Field(0.0, ge=0, le=1)
    """Chance of no response in a timed step."""
    rt: tuple[Seconds, Seconds] = (0.25, 0.55)
    """Range of reaction times, in seconds. A timed step that ends sooner gets no response."""

    def open(self, context: DisplayContext) -> Screen:
        return _Script(self, context)


class _Script(Screen):
    def __init__(self, spec: Headless, context: DisplayContext) -> None:
        self._spec, self._clock, self._control = spec, context.clock, context.control
        self._rng = random.Random(f"participant {context.plan.seed}")

    def present(self, cue: Cue) -> None:
        shown = cue.onset()
        key = self._choose(cue)
        pressed = shown + self._rng.uniform(*self._spec.rt)
        if key is not None and (cue.deadline is None or pressed < cue.deadline):
            self.idle(pressed)
            if self._control.stopped() or cue.respond(key, pressed):
                return
        if cue.deadline is not None:
            self.idle(cue.deadline)

    def idle(self, until: float, paused: bool = False) -> None:
        self._clock.wait(until, self._control.stopped)

    def _choose(self, cue: Cue) -> str | None:
        stimulus, rng = cue.step.stimulus, self._rng
        timed = cue.deadline is not None
        if not stimulus.keys or (timed and rng.random() < self._spec.misses):
            return None
        if stimulus.correct is None:
            return rng.choice(stimulus.keys)
        wrong = [key for key in stimulus.keys if key != stimulus.correct] or [NO_RESPONSE]
        key = stimulus.correct if rng.random() < self._spec.accuracy else rng.choice(wrong)
        if key == NO_RESPONSE:
            return None if timed else stimulus.keys[0]
        return key
