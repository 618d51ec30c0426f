"""Carries out a plan on a screen, and logs what happened."""

from collections.abc import Sequence
from typing import Any

from .clock import Clock
from .control import Control
from .errors import EegrigError, describe
from .journal import Attachment, Outcome, TrialRecord
from .kinds.devices import Port
from .kinds.presentation import NO_RESPONSE, Screen
from .plan import Plan, Step
from .recorder import Recorder

#: A step this little late is cut short to keep to the schedule. A later one gets its full
#: duration, and the schedule moves: a stall must not make the following stimuli flash past.
_CATCH_UP_SECONDS = 0.05


class Cue:
    """One step on its way to the participant: what a screen needs, and where it reports.

    Attributes
    ----------
    planned
        When the step is due, on the run's clock.
    shown, deadline
        When it appeared, and when it must give way (None if self-paced). ``onset`` sets them.
    details
        JSON values to store with the step's event, such as dropped frames.
    """

    def __init__(self, engine: "Engine", step: Step, planned: float) -> None:
        self._engine = engine
        self._trial = step.trial.number if step.trial else None
        self.step, self.planned = step, planned
        self.shown: float | None = None
        self.deadline: float | None = None
        self.event: int | None = None
        self.response: str | None = None
        self.details: dict[str, Any] = {}

    def onset(self) -> float:
        """Stamp the step and send its triggers. Call it at the screen flip."""
        engine, step = self._engine, self.step
        self.shown = now = engine.clock.now()
        if step.marks:
            engine.send_triggers(step, now)
        engine.close_step(now)
        data = {"step": step.number, "show": step.stimulus.plugin, "planned": self.planned}
        data |= {"stimulus": step.stimulus.describe(), "trigger": step.stimulus.trigger}
        kind = "stimulus" if step.marks else "step"
        self.event = engine.recorder.event(kind, step.label, now, self._trial, data, lasting=True)
        engine.showing = self
        if step.duration is not None:
            slack = min(_CATCH_UP_SECONDS * engine.clock.speed, step.duration / 4)
            self.deadline = (self.planned if now - self.planned <= slack else now) + step.duration
        return now

    def respond(self, key: str, time: float) -> bool:
        """Log a key pressed at ``time``; return whether it ends the step."""
        stimulus = self.step.stimulus
        if key not in stimulus.keys or self.shown is None or time < self.shown:
            return False
        self._engine.recorder.event("response", key, time, self._trial, {"step": self.event})
        if self.response is None:
            self.response = key
            self._score(key, time - self.shown)
        return stimulus.end_on_response or self.step.duration is None

    def action(self, label: str, time: float, **data: Any) -> None:
        """Log something that the participant did within the step."""
        self._engine.recorder.event("action", label, time, self._trial, {"step": self.event} | data)

    def outcome(self, **fields: Any) -> None:
        """Log a result of the step; see ``Outcome`` for the fields."""
        self._engine.recorder.log(Outcome(self.event, self._trial, **fields))

    def attach(self, suffix: str, content: bytes) -> str:
        """Store a file with the run, and return its path within the run's folder."""
        name = f"step{self.step.number:04d}{suffix}"
        self._engine.recorder.log(Attachment(name, content))
        return f"files/{name}"

    def finish(self) -> None:
        """Score a step that asked for a key and got none."""
        if self.step.stimulus.keys and self.response is None:
            self._score(None, None)

    def _score(self, key: str | None, rt: float | None) -> None:
        right = self.step.stimulus.correct
        correct = None if right is None else right == (key or NO_RESPONSE)
        self.outcome(response=key, rt=rt, correct=correct)


class Engine:
    """Runs on the screen's thread. It never touches the disk: the recorder does."""

    def __init__(
        self,
        screen: Screen,
        recorder: Recorder,
        ports: Sequence[tuple[str, Port]],
        clock: Clock,
        control: Control,
    ) -> None:
        self.screen, self.recorder, self.clock, self.control = screen, recorder, clock, control
        self._ports = list(ports)
        self._failing: set[int] = set()
        #: The step on the screen, if any.
        self.showing: Cue | None = None
        #: Steps finished so far.
        self.n_done = 0

    def run(self, plan: Plan) -> None:
        """Present the plan, until it ends or the run is stopped."""
        due = self.clock.now()
        main: Cue | None = None
        between_trials = True
        try:
            for step in plan.steps:
                if between_trials and self.control.paused:
                    due = self._pause()
                if self.control.stopped():
                    return
                cue = Cue(self, step, due)
                self.screen.present(cue)
                now = self.clock.now()
                if self.control.stopped() and (cue.deadline is None or now < cue.deadline):
                    cue.details["cut_short"] = True
                    return
                if cue.event is None:
                    raise EegrigError(f"the display did not stamp step {step.number}")
                cue.finish()
                self.n_done += 1
                ended_early = cue.response is not None and step.stimulus.end_on_response
                due = now if cue.deadline is None or ended_early else cue.deadline
                trial = step.trial
                main = cue if trial and step.number == trial.main_step else main
                between_trials = trial is None or step.number == trial.last_step
                if trial and main and between_trials:
                    self._log_trial(main)
        finally:
            self.close_step(self.clock.now())

    def close_step(self, time: float) -> None:
        """End the step on the screen. It lasts until something replaces it."""
        if self.showing and self.showing.event is not None:
            self.recorder.end_event(self.showing.event, time, self.showing.details)
        self.showing = None

    def send_triggers(self, step: Step, time: float) -> None:
        """A port that fails is reported once, and tried again at each stimulus."""
        for index, (name, port) in enumerate(self._ports):
            try:
                port.send(step.label, step.stimulus.trigger, time)
                self._failing.discard(index)
            except Exception as error:
                if index not in self._failing:
                    self._failing.add(index)
                    self.recorder.warn(
                        f"trigger {name} failed at step {step.number}: {describe(error)}."
                        " Recording went on."
                    )

    def _pause(self) -> float:
        self.close_step(self.clock.now())
        number = self.recorder.event("note", "pause", self.clock.now(), lasting=True)
        while self.control.paused and not self.control.stopped():
            self.screen.idle(self.clock.now() + 0.05, paused=True)
        self.recorder.end_event(number, self.clock.now())
        return self.clock.now()

    def _log_trial(self, main: Cue) -> None:
        trial, stimulus = main.step.trial, main.step.stimulus
        if trial and main.event is not None:
            self.recorder.log(
                TrialRecord(
                    trial.number,
                    main.event,
                    trial.condition,
                    trial.block,
                    trial.block_number,
                    stimulus.describe(),
                    stimulus.digest(),
                )
            )
