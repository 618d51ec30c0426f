"""The protocol spec: blocks of trials, each a list of steps filled in from a condition."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from ..errors import InputError
from ..kinds.presentation import Stimulus
from ..limits import MAX_STEPS, MAX_TRIALS, check_duration
from ..registry import get_registry
from ..tables import read_table
from .document import Location, as_typed
from .loading import Spec, relocated
from .model import KeyProblem, Model, base_folder, missing_file, resolve_path
from .templates import fill, has_placeholder

Order = Literal["fixed", "shuffled", "counterbalanced"]
Condition = dict[str, Any]
#: A step as written: ``show`` and that stimulus's keys, perhaps with ``{column}`` in them.
StepTemplate = dict[str, Any]


def _conditions(given: Any, info: ValidationInfo) -> Any:
    if isinstance(given, str | Path):
        path = resolve_path(given, base_folder(info))
        if not path.is_file():
            raise missing_file(path)
        rows = read_table(path).rows
        return [{column: as_typed(cell) for column, cell in row.items()} for row in rows]
    if isinstance(given, list):
        return [
            {column: "" if cell is None else cell for column, cell in row.items()}
            if isinstance(row, dict)
            else row
            for row in given
        ]
    return given


def _stimulus(
    template: StepTemplate, condition: Condition, location: Location, info: ValidationInfo
) -> Stimulus:
    try:
        filled = fill(template, condition)
    except KeyProblem as problem:
        raise KeyProblem((*location, *problem.location), problem) from None
    # An empty cell leaves an optional key unset: no trigger, or no right answer, in this trial.
    options = {k: v for k, v in filled.items() if v != "" or k not in Stimulus.model_fields}
    if "show" not in options:
        raise KeyProblem(location, "the key 'show' is required.")
    try:
        cls: Any = get_registry().entry("stimulus", str(options.pop("show"))).cls
    except InputError as error:
        raise KeyProblem((*location, "show"), error) from None
    try:
        stimulus: Stimulus = cls.model_validate(options, context=info.context)
    except ValidationError as error:
        culprit = f" The condition is {condition}." if filled != template else ""
        raise relocated(error, options, location, culprit) from None
    return stimulus


def _shortest(stimuli: list[Stimulus]) -> float:
    return sum(
        step.duration[0] if isinstance(step.duration, tuple) else step.duration or 0
        for step in stimuli
    )


class _Framed(Model):
    """Something with steps before and after it."""

    before: list[StepTemplate] = Field(default_factory=list)
    """Steps shown once at the start, such as instructions."""
    after: list[StepTemplate] = Field(default_factory=list)
    """Steps shown once at the end."""

    _frame: dict[str, list[Stimulus]] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _check_frame(self, info: ValidationInfo) -> Self:
        for key, steps in (("before", self.before), ("after", self.after)):
            if key not in self._frame:
                self._frame[key] = [
                    _stimulus(step, {}, (key, index), info) for index, step in enumerate(steps)
                ]
        return self

    def frame(self, key: Literal["before", "after"]) -> list[Stimulus]:
        """The checked steps of ``before`` or ``after``."""
        return self._frame[key]


class Block(_Framed):
    """A trial for each condition, ``repeat`` times over."""

    name: str = Field(min_length=1)
    """Logged with each trial."""
    conditions: Annotated[
        list[Condition], BeforeValidator(_conditions, json_schema_input_type=list[Condition] | str)
    ] = Field(default_factory=lambda: [Condition()], min_length=1, max_length=MAX_TRIALS)
    """Rows of values for `{column}` in the steps; or the path of a CSV or xlsx file of them."""
    repeat: int = Field(1, ge=1)
    """How many trials each condition gets."""
    order: Order = "fixed"
    """`shuffled` mixes all the block's trials; `counterbalanced` follows a Latin square."""
    trial: list[StepTemplate] = Field(min_length=1)
    """The steps of one trial."""

    _stimuli: list[list[Stimulus]] = PrivateAttr(default_factory=list)

    @property
    def n_trials(self) -> int:
        return len(self.conditions) * self.repeat

    @property
    def stimuli(self) -> list[list[Stimulus]]:
        """The checked steps of each condition's trial."""
        return self._stimuli

    @model_validator(mode="after")
    def _check_trials(self, info: ValidationInfo) -> Self:
        _check_size(self.n_trials, self.n_trials * len(self.trial), "repeat")
        if not self._stimuli:
            constant = {
                index: _stimulus(step, self.conditions[0], ("trial", index), info)
                for index, step in enumerate(self.trial)
                if not has_placeholder(step)
            }
            self._stimuli = [
                [
                    constant.get(index) or _stimulus(step, condition, ("trial", index), info)
                    for index, step in enumerate(self.trial)
                ]
                for condition in self.conditions
            ]
        return self


def _check_size(n_trials: int, n_steps: int, key: str) -> None:
    if n_trials > MAX_TRIALS:
        raise KeyProblem(key, f"{n_trials:,} trials: the limit is {MAX_TRIALS:,} trials")
    if n_steps > MAX_STEPS:
        raise KeyProblem(key, f"{n_steps:,} steps: the limit is {MAX_STEPS:,} steps")


class ProtocolSpec(Spec, _Framed):
    """What the participant sees and does."""

    spec_kind = "protocol"

    name: str = Field(min_length=1)
    """The task's name in the log."""
    description: str = ""
    """For whoever reads the file."""
    blocks: list[Block] = Field(min_length=1)
    """The blocks of trials."""
    order: Order = "fixed"
    """The order of the blocks."""

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        n_steps = sum(block.n_trials * len(block.trial) for block in self.blocks)
        _check_size(sum(block.n_trials for block in self.blocks), n_steps, "blocks")
        seconds = sum(b.repeat * _shortest(trial) for b in self.blocks for trial in b.stimuli)
        check_duration(seconds, "the protocol")
        return self
