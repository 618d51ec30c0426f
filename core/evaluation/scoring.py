"""Cross-validates a model, and tests it against permuted labels."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from ..errors import InputError
from ..specs.study import ModelSpec
from . import metrics
from .design import Design, cautions, make_design
from .fitting import Trainer
from .folds import Folds, Tested
from .permutation import Spread, null_scores, permutation_p
from .results import ModelResult, Optimistic, Score
from .splitting import Layout
from .table import Rows, StudyTable, listed


class Evaluation:
    """One model on one table. Building it checks that the two fit."""

    def __init__(self, spec: ModelSpec, table: StudyTable, seed: int) -> None:
        self.spec, self.seed = spec, seed
        self.warnings: list[str] = []
        table = make_design(spec, table).table
        values, self.names = table.features(spec.features)
        finite = np.isfinite(values)
        if not finite.all():
            columns = np.asarray(finite.any(axis=0))
            rows = np.asarray(finite[:, columns].all(axis=1))
            lost = [name for name, kept in zip(self.names, columns, strict=True) if not kept]
            if not (columns.any() and rows.any()):
                raise InputError(f"no window of the runs {table.runs} has only finite features")
            if lost:
                self.warnings.append(f"features with no finite value are left out: {listed(lost)}")
            if not rows.all():
                self.warnings.append(
                    f"{(~rows).sum()} windows with features that are not finite are left out,"
                    f" from the runs {table.take(~rows).runs}"
                )
            self.names = [name for name, kept in zip(self.names, columns, strict=True) if kept]
            table, values = table.take(rows), values[np.ix_(rows, columns)]
        self.design: Design = make_design(spec, table)
        for learner in filter(None, (spec.select, spec.classifier)):
            learner.build(self.names, seed)
        self.trainer = Trainer(values, self.names, self.design.layout, spec.candidates(), seed)
        self.folds = Folds(
            list(self.design.groups.values()),
            spec.folds,
            5 if self.design.hold_out == "trial" else 10,
            seed,
        )
        for train, test in self.folds.of(self.trainer.layout, self.design.labels):
            if len(set(self.design.labels[train])) < 2:
                raise InputError(
                    f"holding out {self.design.hold_out}s of the runs"
                    f" {listed(table.rows['run'].iloc[test])} leaves fewer than two classes to"
                    " learn from, once windows that share samples with them are set aside"
                )

    def run(self, spread: Spread, progress: Callable[[int], object]) -> ModelResult:
        """Score the model. ``progress`` hears how many permutations are done."""
        design, spec = self.design, self.spec
        with threadpool_limits(1):
            tested = self.folds.test(self.trainer, design.labels, scored=True)
            optimistic = self._optimistic() if spec.optimistic else None
            counts = sorted({n for n in spec.curve if n <= len(self.names)})
            curve = {n: self._error_with(n) for n in counts}
        self.trainer.keep_no_more()
        observed = self.folds.merits(design.labels, tested.guesses)
        null = null_scores(
            design, self.trainer, self.folds, observed, spec.permutations, spread, progress
        )
        floor = design.smallest_p()
        p_value = permutation_p(observed.mean(), null.mean(axis=1))
        p_value = 1.0 if spec.permutations and floor == 1 else p_value
        overall = self._score(spec.name, np.arange(len(design.labels)), tested, p_value, floor)
        people = design.table.labels("participant")
        own_p = [permutation_p(merit, null[:, i]) for i, merit in enumerate(observed)]
        participants = [
            self._score(str(name), np.flatnonzero(people == name), tested, p, floor)
            for index, name in enumerate(np.unique(people))
            for p in [own_p[index] if spec.within else None]
        ]
        picks = Counter(i for fit in tested.fits if fit.picks is not None for i in fit.picks)
        points = Counter(
            ", ".join(f"{k}={v}" for k, v in fit.point.items()) for fit in tested.fits if fit.point
        )
        n_fits = len(tested.fits)
        return ModelResult(
            **vars(overall),
            target=spec.target,
            classes=design.classes,
            hold_out=design.hold_out,
            n_folds=n_fits,
            n_features=len(self.names),
            permuted=design.level,
            null=null.mean(axis=1).tolist(),
            confusion=metrics.confusion(
                design.labels, tested.guesses, len(design.classes)
            ).tolist(),
            participants=participants,
            selected={self.names[i]: n / n_fits for i, n in picks.most_common()},
            tuned={point: n / n_fits for point, n in points.most_common()},
            optimistic=optimistic,
            curve=curve,
            warnings=self.warnings + cautions(spec, design),
        )

    def _score(
        self, name: str, rows: Rows, tested: Tested, p_value: float | None, floor: float
    ) -> Score:
        design = self.design
        truth, guesses = design.labels[rows], tested.guesses[rows]
        # With a model for each person, each may guess their own commonest class.
        parts = [own for group in design.groups.values() if len(own := np.intersect1d(group, rows))]
        units = design.table.units(design.hold_out)[rows]
        n_labelled = len(set(design.table.units(design.level)[rows]))
        low, high = metrics.accuracy_interval(truth == guesses, units, n_labelled)
        areas = [
            metrics.auc(design.labels[test[kept]], scores[kept], classes)
            for test, scores, classes in tested.scores
            if (kept := np.isin(test, rows)).any()
        ]
        areas = [area for area in areas if not math.isnan(area)]
        return Score(
            name=name,
            accuracy=float((truth == guesses).mean()),
            chance=sum(int(np.bincount(design.labels[part]).max()) for part in parts) / len(rows),
            p_value=None if p_value is None else max(p_value, floor),
            ci_low=low,
            ci_high=high,
            balanced_accuracy=float(
                np.mean(
                    [metrics.balanced_accuracy(design.labels[p], tested.guesses[p]) for p in parts]
                )
            ),
            auc=float(np.mean(areas)) if areas else None,
            **metrics.class_metrics(metrics.confusion(truth, guesses, len(design.classes))),
            mse=float((truth != guesses).mean()),
            n_windows=len(rows),
        )

    def _error_with(self, n: int) -> float:
        """The share of held-out errors on the same folds, with ``n`` features selected in each."""
        spec = self.spec.model_copy(update={"grid": self.spec.grid | {"select.n": [n]}})
        sound, labels = self.trainer, self.design.labels
        trainer = Trainer(sound.values, self.names, sound.layout, spec.candidates(), self.seed)
        return float((self.folds.test(trainer, labels).guesses != labels).mean())

    def _optimistic(self) -> Optimistic:
        """Score the model again, with the leaks that were asked for."""
        leaks, labels, sound = self.spec.optimistic, self.design.labels, self.trainer
        layout, most = sound.layout, self.folds.most
        if "shuffled_windows" in leaks:
            alone = np.arange(len(labels))
            layout, most = Layout(alone, alone, alone + 1), 5
        guesses = np.empty_like(labels)
        for rows in self.folds.groups:
            folds = Folds([np.arange(len(rows))], self.spec.folds, most, self.seed)
            grids = [[c] for c in sound.candidates] if "tune_on_test" in leaks else []
            tries = []
            for grid in grids or [list(sound.candidates)]:
                trainer = Trainer(
                    sound.values[rows], self.names, layout.take(rows), grid, self.seed
                )
                if "select_on_all" in leaks:
                    trainer = _selected_on_all(trainer, labels[rows])
                tries.append(folds.test(trainer, labels[rows]).guesses)
            guesses[rows] = tries[int((np.array(tries) == labels[rows]).sum(axis=1).argmax())]
        merit = float(self.folds.merits(labels, guesses).mean())
        return Optimistic(list(leaks), float((guesses == labels).mean()), merit)


def _selected_on_all(trainer: Trainer, labels: Rows) -> Trainer:
    picks = trainer.fit(np.arange(len(labels)), labels).picks
    assert picks is not None
    return Trainer(
        trainer.values[:, picks],
        [trainer.names[index] for index in picks],
        trainer.layout,
        [(point, None, classifier) for point, _, classifier in trainer.candidates],
        trainer.seed,
    )
