"""Folds that keep units whole, and keep windows that share samples on one side."""

from dataclasses import dataclass

import numpy as np

from .table import Rows, constant_within

Split = tuple[Rows, Rows]


@dataclass(frozen=True)
class Layout:
    """Each row's held-out unit, and its samples ``[start, stop)`` on one axis for all runs."""

    units: Rows
    starts: Rows
    stops: Rows

    def take(self, rows: Rows) -> "Layout":
        return Layout(self.units[rows], self.starts[rows], self.stops[rows])

    def split(self, labels: Rows, folds: int | None, most: int, seed: int) -> list[Split]:
        """Training and test rows of each fold: ``folds`` of them, or as many as fit up to ``most``.

        Units with one label each are dealt out class by class. Otherwise a training set would
        lack just the class that is tested, and noise would score below chance.
        """
        _, first, inverse = np.unique(self.units, return_index=True, return_inverse=True)
        order = np.random.default_rng(seed).permutation(len(first))
        if constant_within(labels, self.units):
            # Classes go by first appearance, so that renaming them changes nothing.
            _, appears, kind, counts = np.unique(
                labels[first], return_index=True, return_inverse=True, return_counts=True
            )
            order = order[np.argsort(appears[kind][order], kind="stable")]
            most = min(most, max(2, counts.min()))
        n_folds = min(folds or most, len(first))
        fold = np.empty(len(first), np.intp)
        fold[order] = np.arange(len(first)) % n_folds
        tests = [np.flatnonzero(fold[inverse] == number) for number in range(n_folds)]
        return [(self.apart_from(test), test) for test in tests]

    def apart_from(self, test: Rows) -> Rows:
        """The rows that share no sample with any of these."""
        order = test[np.argsort(self.starts[test])]
        reach = np.concatenate([[-1], np.maximum.accumulate(self.stops[order])])
        begun = np.searchsorted(self.starts[order], self.stops)
        return np.flatnonzero(reach[begun] <= self.starts)
