"""Chooses a study's runs, and says why any that it asked for are left out."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.data import MARKING_KINDS, SignalInfo
from ...core.errors import InputError, describe, suggest
from ...core.evaluation.table import fits, listed
from ...core.pipeline import Pipeline
from ...core.specs.pipeline import PipelineSpec
from ...core.specs.study import RunFilter, StudySpec
from ...db import brainvision
from ...db.run_folder import Journal, RunFolder
from ..store import LabStore

_OPENING_SAMPLES = 64


@dataclass
class Member:
    """A run in a study.

    Attributes
    ----------
    session
        The first run of its sitting: itself, unless it resumes another.
    signal
        The first run that starts with the same samples: usually itself.
    """

    folder: RunFolder
    journal: Journal
    attributes: dict[str, str]
    session: str
    signal: str

    @property
    def id(self) -> str:
        return self.folder.id


@dataclass
class Cohort:
    """The runs to analyse. ``output`` is their signal after preprocessing."""

    members: list[Member] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    output: SignalInfo | None = None

    def leave_out(self, reasons: dict[str, str]) -> None:
        """Drop runs, each for its reason; raise ``InputError`` if none is left."""
        self.left_out |= reasons
        self.members = [member for member in self.members if member.id not in reasons]
        if not self.members:
            raise InputError(" ".join(["no run is left to analyse.", *self.absences]))

    @property
    def absences(self) -> list[str]:
        """A sentence for each reason why runs are left out."""
        runs = defaultdict(list)
        for run, reason in self.left_out.items():
            runs[reason].append(run)
        return [f"Left out {listed(ids, 40)}: {reason}." for reason, ids in runs.items()]


def choose_runs(lab: LabStore, spec: StudySpec) -> Cohort:
    """The runs that a study asks for, checked against its pipeline and against each other."""
    everything, wanted, pipeline = lab.run_folders(), spec.runs, spec.full_pipeline
    cohort = Cohort()
    readable = {folder.id: folder for folder in everything}
    for path in sorted(lab.path.glob("runs/*/")):
        if path.name not in readable and (path / brainvision.SAMPLES).exists():
            cohort.left_out[path.name] = "its manifest cannot be read"
    people: dict[str, dict[str, str]] = defaultdict(dict)
    for folder in everything:
        given = folder.manifest["attributes"].items()
        people[folder.manifest["participant"]] |= {k: v for k, v in given if v.strip()}
    next_part = {f.manifest["resumes"]: f for f in everything if f.manifest.get("resumes")}
    seen: dict[str, str] = {}
    for folder in _matching(lab, everything, people, wanted):
        first = last = folder
        while last.id in next_part:
            last = next_part[last.id]
        while first.manifest.get("resumes") in readable:
            first = readable[first.manifest["resumes"]]
        if last.manifest["status"] not in wanted.status:
            cohort.left_out[folder.id] = f"it is {last.manifest['status']} (see runs.status)"
            continue
        try:
            journal, opening = folder.journal(), _opening(folder)
            digest = folder.manifest["files"][brainvision.SAMPLES]
        except Exception as error:
            cohort.left_out[folder.id] = f"it cannot be read: {describe(error)}"
            continue
        if seen.setdefault(digest, folder.id) != folder.id:
            cohort.left_out[folder.id] = f"its EEG is identical to that of {seen[digest]}"
            continue
        attributes = people[folder.manifest["participant"]]
        member = Member(folder, journal, attributes, first.id, seen.setdefault(opening, folder.id))
        cohort.members.append(member)
        cohort.warnings += _doubts(member)
    cohort.leave_out({})
    if pipeline is not None:
        if spec.windows != "blocks":
            _check_events(cohort, pipeline)
        cohort.output = _common_signal(cohort.members, pipeline)
    simulated = [m.id for m in cohort.members if m.folder.manifest["simulated"]]
    if 0 < len(simulated) < len(cohort.members):
        real = [member.id for member in cohort.members if member.id not in simulated]
        raise InputError(
            f"runs: simulated runs ({listed(simulated)}) cannot be analysed with real ones"
            f" ({listed(real)}). Choose with `simulated: true` or `simulated: false`."
        )
    return cohort


def _matching(
    lab: LabStore, folders: list[RunFolder], people: dict[str, dict[str, str]], wanted: RunFilter
) -> list[RunFolder]:
    if not folders:
        raise InputError(f"there are no runs in {lab.path}: record or import some, or give --lab")
    banned = {name if name in people else lab.run_folder(name).id for name in wanted.exclude or ()}
    keys = {"task": wanted.task, "participant": wanted.participant, **wanted.attributes}
    found = folders
    for key, given in keys.items():
        value_of = {
            folder: people[folder.manifest["participant"]].get(key, "")
            if key in wanted.attributes
            else folder.manifest[key]
            for folder in folders
        }
        present = sorted(set(value_of.values()) - {""})
        for value in given or ():
            if not any(fits(name, (given or ()) if "*" in value else [value]) for name in present):
                raise InputError(f"runs: no run has the {key} {value!r}. {suggest(value, present)}")
        found = [f for f in found if given is None or fits(value_of[f], given)]
    named = {lab.run_folder(name).id for name in wanted.run or ()}
    found = [
        folder
        for folder in found
        if (not named or folder.id in named)
        and not {folder.id, folder.manifest["participant"]} & banned
        and wanted.sfreq in (None, folder.info.sfreq)
        and wanted.simulated in (None, folder.manifest["simulated"])
    ]
    if not found:
        raise InputError(f"runs: no run in {lab.path} fits all of these conditions at once")
    return found


def _opening(folder: RunFolder) -> str:
    """A hash of the first samples, by which copies that were cut or marked differently show."""
    if folder.n_samples != folder.manifest["n_samples"]:
        raise InputError(
            f"{brainvision.SAMPLES} has {folder.n_samples:,} of its"
            f" {folder.manifest['n_samples']:,} samples"
        )
    stop = min(_OPENING_SAMPLES, folder.n_samples)
    data = brainvision.read_samples(folder.path / brainvision.SAMPLES, folder.info, 0, stop)
    telling = len(np.unique(data[folder.info.eeg], axis=1).T) > _OPENING_SAMPLES // 2
    return "opening " + (hashlib.sha256(data.tobytes()).hexdigest() if telling else folder.id)


def _doubts(member: Member) -> list[str]:
    manifest = member.folder.manifest
    found = [
        f"{manifest['participant']}'s {key} is taken as {member.attributes[key]!r}, the latest"
        f" value, although the run {member.id} has {value!r}"
        for key, value in manifest["attributes"].items()
        if value.strip() and value != member.attributes[key]
    ]
    if member.signal not in (member.id, member.session):
        found.append(
            f"the runs {member.signal} and {member.id} start with the same samples: they are copies"
            " of one recording, or simulated from one seed. Training never uses a stretch of one"
            " while that of the other is tested, but statistics count both."
        )
    return found


def _check_events(cohort: Cohort, pipeline: PipelineSpec) -> None:
    wanted = pipeline.windows.events
    if not wanted:
        return
    labels = {
        member.id: {event.label for event in member.journal.events if event.kind in MARKING_KINDS}
        for member in cohort.members
    }
    known = sorted(set().union(*labels.values()))
    for label in wanted:
        if label not in known:
            raise InputError(
                f"windows.events: none of the runs {listed(labels)} has the event {label!r}."
                f" {suggest(label, known)}"
            )
    reason = f"it has none of the events {listed(wanted)}"
    cohort.leave_out({run: reason for run, own in labels.items() if not own & set(wanted)})


def _common_signal(members: Sequence[Member], pipeline: PipelineSpec) -> SignalInfo:
    """The one rate and set of channels that all runs have once they are preprocessed."""
    inputs: dict[SignalInfo, list[str]] = defaultdict(list)
    for member in members:
        inputs[member.folder.info].append(member.id)
    outputs: dict[tuple[float, tuple[str, ...]], list[str]] = defaultdict(list)
    for info, runs in inputs.items():
        try:
            output = Pipeline(pipeline, info).output
        except InputError as error:
            raise InputError(f"pipeline: {error} (in the runs {listed(runs)})") from error
        outputs[output.sfreq, output.ch_names] += runs
    if len(outputs) == 1:
        return output
    shared = set.intersection(*(set(names) for _, names in outputs))
    lines = ["the runs differ in channels or rate, so their features cannot be compared:"]
    for (sfreq, names), runs in outputs.items():
        own = [name for name in names if name not in shared]
        which = f"with {listed(own, 6)}" if own else f"in the order {listed(names, 6)}"
        lines.append(f"  {sfreq:g} Hz, {len(names)} channels {which}: {listed(runs)}")
    lines.append("Add `resample` or `pick` to the pipeline, or narrow `runs`.")
    raise InputError("\n".join(lines))
