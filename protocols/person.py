"""The scripted participant who stands in where there is no screen."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from ..core.clock import Clock
from ..core.control import Control
from ..core.engine import Cue
from ..core.kinds.presentation import NO_RESPONSE


@dataclass(frozen=True)
class Person:
    """Seeded behaviour. ``rt`` and ``work`` are ranges of seconds."""

    clock: Clock
    control: Control
    rng: random.Random
    accuracy: float
    misses: float
    rt: tuple[float, float]
    work: tuple[float, float]

    def wait(self, cue: Cue, until: float, done: Callable[[], bool] = lambda: False) -> bool:
        """Let time pass; return whether ``until`` came with the step still on."""
        deadline = math.inf if cue.deadline is None else cue.deadline
        self.clock.wait(min(until, deadline), lambda: self.control.stopped() or done())
        return until < deadline and not (self.control.stopped() or done())

    def reaction(self) -> float:
        """Seconds to react."""
        return self.rng.uniform(*self.rt)

    def working_time(self, cue: Cue) -> float:
        """Seconds spent on an open-ended task: within its time limit, if it has one."""
        return min(self.rng.uniform(*self.work), 0.95 * (cue.step.duration or math.inf))

    def answer(self, cue: Cue, after: float = 0.0) -> None:
        """Give one of the step's answers, a reaction time and ``after`` seconds from its onset."""
        key = self._choose(cue)
        pressed = (cue.shown or 0.0) + after + self.reaction()
        if key is not None and self.wait(cue, pressed):
            cue.respond(key, pressed)

    def _choose(self, cue: Cue) -> str | None:
        stimulus, rng = cue.step.stimulus, self.rng
        timed = cue.deadline is not None
        if not stimulus.answers or (timed and rng.random() < self.misses):
            return None
        if stimulus.correct is None:
            return rng.choice(stimulus.answers)
        wrong = [key for key in stimulus.answers if key != stimulus.correct] or [NO_RESPONSE]
        key = stimulus.correct if rng.random() < self.accuracy else rng.choice(wrong)
        if key == NO_RESPONSE:
            return None if timed else stimulus.answers[0]
        return key
