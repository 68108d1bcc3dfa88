import numpy as np
import pytest

from clustermi_framework import RunSpec, run
from clustermi_framework._base.records import Trace, recording
from clustermi_framework._pipeline.convergence import diagnoses, warn_of_poor_convergence
from support import DATA


def autoregressive(rho, chains, steps, seed=0):
    values = np.random.default_rng(seed).normal(size=(chains, steps))
    for step in range(1, steps):
        values[:, step] = rho * values[:, step - 1] + np.sqrt(1 - rho**2) * values[:, step]
    return values


def traces_of(chains, burn_in=0, thin=0, option="length"):
    return [Trace("mean of x", chain, burn_in, thin, option) for chain in chains]


def warnings_of(*arguments, **keywords):
    with recording() as records:
        warn_of_poor_convergence("mine", traces_of(*arguments, **keywords))
    return records.warnings


def test_r_hat_is_the_textbook_one_on_split_chains():
    chains = autoregressive(0.5, 3, 110)
    halves = chains[:, 10:].reshape(6, 50)
    within, between = halves.var(axis=1, ddof=1).mean(), 50 * halves.mean(axis=1).var(ddof=1)
    (found,) = diagnoses(traces_of(chains, 10, 5))
    assert found.r_hat == pytest.approx(np.sqrt((49 / 50 * within + between / 50) / within))


@pytest.mark.parametrize(("chains", "steps", "thin", "lag"), [(2, 20_000, 3, 3), (5_000, 6, 0, 5)])
def test_the_autocorrelation_is_that_of_the_process(chains, steps, thin, lag):
    (found,) = diagnoses(traces_of(autoregressive(0.8, chains, steps), 2, thin))
    assert found.at_lag == pytest.approx(0.8**lag, abs=0.04)


@pytest.mark.parametrize(
    ("chains", "steps", "burn_in", "thin"), [(2, 300, 50, 10), (2, 70, 50, 10), (50, 10, 5, 0), (3, 10, 5, 0)]
)
def test_sound_chains_seldom_draw_a_warning(chains, steps, burn_in, thin):
    assert sum(bool(warnings_of(autoregressive(0.6, chains, steps, seed), burn_in, thin)) for seed in range(200)) <= 2


@pytest.mark.parametrize(
    ("chains", "burn_in", "thin", "words"),
    [
        (autoregressive(0, 2, 400) + np.array([[0], [2]]), 50, 0, ("R-hat", "imputer.length")),
        (autoregressive(0, 1, 400) + np.linspace(0, 4, 400), 50, 5, ("R-hat", "imputer.length")),
        (autoregressive(0, 30, 10) + np.linspace(0, 8, 10), 5, 0, ("R-hat", "imputer.length")),
        (autoregressive(0.99, 30, 10), 5, 0, ("its end", "imputer.length")),
        (autoregressive(0.8, 2, 4_000), 50, 1, ("to the next", "imputer.thin")),
        (autoregressive(0, 5, 1), 0, 0, ("too short", "imputer.length")),
        (autoregressive(0, 20, 150) + np.linspace(0, 8, 150), 125, 25, ("R-hat", "imputer.length")),
        (autoregressive(0.9999, 20, 150), 125, 25, ("its end", "imputer.length")),
    ],
    ids=[
        "apart",
        "drifting",
        "short and drifting",
        "short and stuck",
        "too little thinning",
        "one step",
        "one imputation each and drifting",
        "one imputation each and stuck",
    ],
)
def test_a_faulty_chain_draws_a_warning_that_names_the_option(chains, burn_in, thin, words):
    (warning,) = warnings_of(chains * 1e160, burn_in, thin)
    assert all(word in warning for word in ("'mine'", *words))


@pytest.mark.parametrize("chains", [[], [[]], [np.ones(50), np.ones(60)], [np.full(50, np.nan)], [[0, np.inf] * 20]])
def test_traces_that_say_nothing_draw_no_warning(chains):
    assert warnings_of([np.array(chain) for chain in chains], 5, 2) == []


@pytest.mark.filterwarnings("ignore:The chains")
@pytest.mark.parametrize(("options", "warned"), [({}, False), ({"burn_in": 0, "thin": 1}, True)])
def test_a_run_warns_only_of_a_chain_that_is_too_short(options, warned):
    data = {"path": DATA / "wine-missing-0.csv", "truth": "cultivar"}
    spec = RunSpec(data=data, k=3, m=40, seed=1, imputer={"name": "jm-dp", **options}, instability="none")
    assert any("imputer.thin" in warning for warning in run(spec, jobs=1).warnings) == warned


@pytest.mark.parametrize("thin", [0, 12])
def test_each_chain_is_judged_after_its_own_burn_in_and_at_its_own_stride(thin):
    chains = autoregressive(0.3, 2, 600)
    chains[:, :240] += np.linspace(30, 0, 240)
    traces = [Trace("x", chains[0, 2::3], 80, thin // 3), Trace("x", chains[1, 1::2], 120, thin // 2)]
    (found,) = diagnoses(traces)
    assert found.r_hat < 1.05
    if thin:
        assert found.thin == 2
        assert (found.chains == chains[:, 5::6]).all()
