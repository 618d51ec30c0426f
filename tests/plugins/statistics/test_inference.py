"""Each test against SciPy, statsmodels, pingouin or R's afex."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from eegrig.plugins.statistics import inference
from support.services import need

RNG = np.random.default_rng(0)
A, B, C = (RNG.normal(mean, sd, (n, 3)) for mean, sd, n in [(0, 1, 9), (1, 3, 14), (2, 1, 9)])
SIZES = [(7, 13), (5, 6, 9), (15,)]
AFEX = """
if (!requireNamespace("afex", quietly = TRUE)) quit(status = 3)
for (file in commandArgs(TRUE)) {
  rows <- read.csv(file, colClasses = c(rep("factor", 5), "numeric"))
  between <- if (nlevels(rows$group) > 1) "group"
  fit <- afex::aov_ez("id", "y", rows, between = between, within = c("a", "b", "c"))
  write.csv(anova(fit, correction = "HF", es = c("pes", "ges")), file)
}
"""


@pytest.mark.parametrize("scale", [1, 1e-11])
def test_t_tests(scale):
    import pingouin

    for ours, peer in [
        (inference.one_sample_t(scale * (C - A)), stats.ttest_rel(C, A)),
        (inference.welch_t(scale * A, scale * B), stats.ttest_ind(B, A, equal_var=False)),
    ]:
        assert ours["t"] == pytest.approx(peer.statistic)
        assert ours["p_value"] == pytest.approx(peer.pvalue)
        assert ours["ci_low"] / scale == pytest.approx(peer.confidence_interval().low)
    g = pingouin.compute_effsize(B[:, 0], A[:, 0], eftype="hedges")
    assert ours["hedges_g"][0] == pytest.approx(g)
    dz = stats.ttest_rel(C, A).statistic / 3
    assert inference.one_sample_t(C - A)["cohen_dz"] == pytest.approx(dz)


def test_missing_values_are_skipped_and_no_spread_is_no_result():
    values = np.column_stack([np.r_[np.nan, A[1:, 0]], np.full(9, 0.1), np.full(9, np.nan)])
    found = inference.one_sample_t(values)["p_value"]
    assert found[0] == pytest.approx(stats.ttest_1samp(A[1:, 0], 0).pvalue)
    assert np.isnan(found[1:]).all()


def test_anova_and_tukey():
    ours, peer = inference.one_way_anova([A, B, C]), stats.f_oneway(A, B, C)
    assert ours["F"] == pytest.approx(peer.statistic)
    assert ours["p_value"] == pytest.approx(peer.pvalue)
    groups = [A[:, 0], B[:, 0], C[:, 0]]
    hsd = stats.tukey_hsd(*groups)
    for i, j, difference, p in inference.tukey(groups, paired=False):
        assert (difference, p) == pytest.approx((hsd.statistic[j, i], hsd.pvalue[j, i]))
    ((*_, p),) = inference.tukey([A[:, 0], C[:, 0]], paired=True)
    assert p == pytest.approx(stats.ttest_rel(A[:, 0], C[:, 0]).pvalue, rel=1e-4)


@pytest.mark.parametrize(("ours", "theirs"), [("fdr", "fdr_bh"), ("bonferroni", "bonferroni")])
def test_corrections(ours, theirs):
    p = np.random.default_rng(1).random(30) ** 4
    found = inference.corrected(np.r_[np.nan, p], ours)
    assert np.isnan(found[0])
    assert found[1:] == pytest.approx(multipletests(p, method=theirs)[1])


def test_pearson():
    ours, peer = inference.pearson(A, C[:, 0]), stats.pearsonr(A, C[:, :1])
    assert ours["r"] == pytest.approx(peer.statistic)
    assert ours["p_value"] == pytest.approx(peer.pvalue)


def design(sizes):
    """Groups of unequal size, and values that are far from spherical."""
    rng, groups = np.random.default_rng(len(sizes)), np.repeat(range(len(sizes)), sizes)
    values = rng.normal(size=(len(groups), 4, 2, 4)) * np.array([1, 1, 2, 5])
    return values.cumsum(axis=1) + groups[:, None, None, None] * np.arange(4), groups


@pytest.fixture(scope="module")
def afex(tmp_path_factory):
    need(shutil.which("Rscript"), "R")
    folder = tmp_path_factory.mktemp("afex")
    files = {sizes: folder / f"{len(sizes)}.csv" for sizes in SIZES}
    for sizes, file in files.items():
        values, groups = design(sizes)
        rows = [(at[0], groups[at[0]], *at[1:], y) for at, y in np.ndenumerate(values)]
        pd.DataFrame(rows, columns=["id", "group", "a", "b", "c", "y"]).to_csv(file, index=False)
    (folder / "anova.R").write_text(AFEX)
    status = subprocess.call(["Rscript", folder / "anova.R", *files.values()])
    need(status != 3, "R's afex")
    assert status == 0
    return {sizes: pd.read_csv(file, index_col=0) for sizes, file in files.items()}


@pytest.mark.parametrize("sizes", SIZES)
def test_the_mixed_anova_equals_afex(afex, sizes):
    (values, groups), peer = design(sizes), afex[sizes]
    ours = inference.mixed_anova(values, ["a", "b", "c"], groups)
    assert len(ours) == len(peer) and min(row["epsilon"] for row in ours) < 0.7
    for row in ours:
        theirs = peer.loc[row["effect"].replace(" × ", ":")]
        keys = ["df1", "df2", "F", "p_value", "partial_eta2", "generalized_eta2"]
        wanted = theirs[["num Df", "den Df", "F", "Pr(>F)", "pes", "ges"]]
        assert [row[key] for key in keys] == pytest.approx(list(wanted), rel=1e-6)
