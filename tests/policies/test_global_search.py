"""The global search: Eqs. S1 to S4, and that regret is sublinear."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint
from scipy.spatial import KDTree
from scipy.stats import qmc

import fastcab
from benchmarks import conditions
from fastcab.policies._domain import Domain
from fastcab.policies._global import tuning
from fastcab.policies._global.backend import kernels_of
from fastcab.policies._global.race import Race
from fastcab.policies._global.sample import lattice_step
from fastcab.policies._global.search import GlobalSearch
from fastcab.policies._global.types import LocalSearch
from fastcab.policies._task import Task
from tests.helpers import assert_rate, assert_same_queries, bowl, noisy

NOISE = 0.1
METHODS = pytest.mark.parametrize("method", ["gp", "tournament"])


def task_of(dim, horizon, seed=0, backend="numba"):
    return Task(Domain(dim), horizon, np.full(dim, 0.5), None, 1, seed, backend)


def play_round(f, leader, horizon, seed, bias=0.0):
    """A first round about this leader. Returns its winner or None, and the waves."""
    leader = np.array(leader, float)
    search = GlobalSearch(task_of(len(leader), horizon, seed), opening=10)
    spent = search.wait(0, horizon)
    search.begin(LocalSearch(leader, NOISE, 0.3, 1, 1), spent, horizon - spent)
    rng = np.random.default_rng(seed)
    waves = []
    while len((wave := search.propose()).n):
        waves.append(wave)
        error = NOISE * rng.normal(size=len(wave.n)) / np.sqrt(wave.n)
        search.learn(wave, f(wave.pairs[:, 1]) - f(wave.pairs[:, 0]) + error + bias)
    return search.race.winner() if search.has_won() else None, waves


def test_s1_rounds_fall_on_the_grid_of_batched_bandits():
    horizon = 10**12
    search = GlobalSearch(task_of(1, horizon), opening=100)
    times = [0]
    while (spent := times[-1] + search.wait(times[-1], horizon - times[-1])) < horizon:
        search.begin(LocalSearch(np.zeros(1), NOISE, 1.0, 1, 1), spent, horizon - spent)
        times.append(spent)
    np.testing.assert_allclose(times[1:], horizon * 1e-10 ** (0.5 ** np.arange(1, 6)), rtol=1e-6)
    assert search.wait(horizon, 99 * horizon) < 99 * horizon  # a longer run has further rounds


@given(st.integers(0, 999), st.integers(1, 4), st.sampled_from([10**5, 10**6, 10**8]))
def test_s1_a_round_on_one_peak_loses_about_its_budget_at_most_and_has_no_winner(
    seed, dim, horizon
):
    f = bowl(0.4)
    found, waves = play_round(f, [0.4] * dim, horizon, seed)
    lost = sum(wave.n @ (2 - f(wave.pairs).sum(axis=1)) for wave in waves)
    periods = sum(wave.n.sum() for wave in waves)
    budget = dim * NOISE * min(tuning.ROOTS * horizon**0.5, tuning.SHARE * horizon) / 2
    assert found is None
    assert 0 < lost < 1.5 * budget + 5 * NOISE * periods**0.5
    assert periods <= math.isqrt(10 * horizon)


@pytest.mark.parametrize("dim", [1, 2, 5])
def test_s2_any_run_of_the_lattice_is_more_even_than_random_points(dim):
    rng = np.random.default_rng(0)
    box = np.full(dim, 0.5)
    arguments = rng.random(dim), lattice_step(dim), box, box, 0, 1, 200, np.empty((0, dim))
    chance = np.mean([qmc.discrepancy(rng.random((200, dim))) for _ in range(10)])
    runs = [kernels_of("numba").draw(*arguments)[:, 1] for _ in range(3)]
    assert max(map(qmc.discrepancy, runs)) < chance / 2
    assert len(np.unique(np.vstack(runs), axis=0)) == 600


@given(st.integers(0, 999), st.integers(1, 4), st.integers(20, 90))
def test_s3_peaks_are_the_points_that_no_near_neighbour_exceeds(seed, dim, count):
    rng = np.random.default_rng(seed)
    points = rng.random((count + 1, dim))  # the last is the leader
    gains = np.append(rng.normal(size=count), 0)
    scale = rng.uniform(0.5, 2, dim)
    distances, near = KDTree(points / scale).query(points[:-1] / scale, range(2, 2 * dim + 4))
    tops = np.flatnonzero(gains[:-1] > gains[near].max(axis=1))
    tops = tops[np.argsort(-gains[tops])]
    wave = fastcab.policies.Wave.of(points[-1], points[:-1], 1)
    for backend in ("numba", "numpy"):
        peaks = Race(task_of(dim, 100))._blank(count, dim)
        kernels_of(backend).find_peaks(wave.pairs, gains[:-1], scale, 1, np.inf, peaks)
        found = peaks.gain > -np.inf
        spacing = np.sqrt((distances[tops] ** 2).mean(axis=1) / dim)
        np.testing.assert_array_equal(peaks.point[found], points[tops])
        np.testing.assert_allclose(peaks.base[found], gains[near[tops]].mean(axis=1))
        np.testing.assert_allclose(peaks.radius[found], np.outer(spacing / 2, scale), rtol=1e-6)


def test_s3_a_faint_peak_on_a_plain_wins_with_its_true_gain():
    def f(x):
        return 0.01 * np.maximum(1 - ((x[..., 0] - 0.8) / 0.1) ** 2, 0)

    def is_found(seed):
        best, _ = play_round(f, [0.2], 10**12, seed)
        return best and abs(best.gain - f(best.point)) < 4 * best.std < 2 * best.gain

    assert_rate(is_found, seeds=20, least=0.9)


@pytest.mark.parametrize("bias", [0.0, 0.5, -0.5])
def test_s3_neither_noise_nor_an_advantage_of_one_side_wins(bias):
    def is_kept(seed):
        return play_round(lambda x: 0 * x[..., 0], [0.5, 0.5], 10**8, seed, bias)[0] is None

    assert_rate(is_kept, seeds=30, least=1.0)


@METHODS
@pytest.mark.parametrize("shape", conditions.TWO_PEAKS[:3])
def test_no_run_stays_on_the_lesser_peak(method, shape):
    def is_cheap(seed):
        regret, stuck = conditions.two_peaks_run(*shape, 1e7, method, seed)
        return regret < 2 and not stuck

    assert_rate(is_cheap, seeds=8, least=1.0)


@METHODS
def test_both_backends_find_the_peak_by_the_same_queries(method):
    case = conditions.two_peaks(2, 0.06, 0)
    runs = [fastcab.simulate(case, 1e5, method, 0, backend) for backend in ("numba", "numpy")]
    assert_same_queries(*(run.history for run in runs), atol=1e-6)


@pytest.mark.slow
def test_a_peak_beyond_a_drop_that_a_long_run_can_afford_is_found():
    def f(x):  # a hill about the start, a trench, and a higher hill
        hills = np.maximum(0.02 - (x[0] - 0.2) ** 2 / 2, 0.5 - 10 * (x[0] - 0.85) ** 2)
        return -3.0 if 0.24 < x[0] < 0.7 else hills

    def is_found(seed):
        return fastcab.maximize(noisy(f, seed=seed), [(0, 1)], 1e8, x0=[0.22], rng=seed).x[0] > 0.8

    assert_rate(is_found, seeds=10, least=1.0)


def test_s4_the_gain_over_the_start_outlasts_a_new_beginning():
    def f(x):  # uphill from the start lies a bound, and the peak is at the other end
        return np.exp(2 * np.cos(np.radians(x[0] - 290)) - 2)

    optimizer = fastcab.Optimizer([(0, 360)], 1e6, x0=[30], rng=0)
    compare = noisy(f, 0.5)
    experiment = optimizer._experiment
    while not experiment.check.trial:
        query = optimizer.ask()
        optimizer.tell(query, compare(query.a, query.b, query.n))
    estimate = experiment.estimate()
    assert experiment.policy.model.lead.gain > 0
    assert estimate.gain == pytest.approx(1 - f([30]), abs=4 * estimate.std)
    assert estimate.std < 0.15


def test_it_keeps_to_guardrails_and_constraints():
    def compare(a, b, n):  # a far higher peak lies beyond the limit
        error = rng.normal(0, 0.1, 2) / n**0.5
        height = [bowl(0.3)(x) + 5 * (x[0] > 0.7) for x in (a, b)]
        return fastcab.Answer(
            np.diff(height)[0] + error[0], metrics={"load": b[0] - a[0] + error[1]}
        )

    rng = np.random.default_rng(0)
    optimizer = fastcab.Optimizer(
        [(0, 1)] * 2,
        1e6,
        x0=[0.25, 0.25],
        min_batch=10,
        rng=0,
        guardrails={"load": (None, 0.25)},
        constraints=LinearConstraint([[0, 1]], ub=0.6),
    )
    search = optimizer._experiment.policy.global_search
    sampled = []
    while query := optimizer.ask():
        sampled += [query.a, query.b] * (search.asked > 0)
        optimizer.tell(query, compare(query.a, query.b, query.n))
    assert len(sampled) > 100
    assert (np.max(sampled, axis=0) < [0.55, 0.6 + 1e-9]).all()
    assert np.max(sampled, axis=0)[1] > 0.5


@METHODS
def test_a_round_goes_on_with_many_workers_failures_and_a_pickle(method):
    case = conditions.two_peaks(2, 0.06, 1)
    optimizer = fastcab.Optimizer([(0, 1)] * 2, 1e6, method, rng=0)
    compare = noisy(case.value)
    waiting = []
    while not optimizer.done:
        if len(waiting) < 5 and (query := optimizer.ask()):
            waiting.append(query)
            continue
        query = waiting.pop(len(waiting) // 2)
        if query.id % 41 == 40:
            optimizer.fail(query, "b")
        else:
            optimizer.tell(query, compare(query.a, query.b, query.n))
        if query.id % 200 == 199:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    assert case.value(optimizer.recommend()) > 0.95


def test_a_study_is_stored_within_a_round(tmp_path):
    parameters = {"x": {"low": 0, "high": 1}, "y": {"low": 0, "high": 9, "type": "integer"}}
    study = fastcab.Study.create(tmp_path / "s", parameters, 30_000, seed=0)
    compare = noisy(bowl([0.3, 4], 0.1))
    in_a_row = 0
    last = None
    while in_a_row < 8:  # only the global search has one side so often
        query = study.ask()
        in_a_row = (in_a_row + 1) * (query.a == last)
        last = query.a
        study.tell(query, compare([*query.a.values()], [*query.b.values()], query.n))
    (tmp_path / "copy").write_bytes((tmp_path / "s").read_bytes())
    assert fastcab.Study(tmp_path / "copy").ask() == study.ask()


@pytest.mark.parametrize("drop", [10, 25, 60])
def test_a_cliff_of_any_height_within_the_first_region_is_left_alone(drop):
    def cost(x):
        return ((x - 5) ** 2).mean() / 8 + drop * (x.max() > 14)

    def loss(seed):
        settings = {"x0": [2, 8, 7], "min_batch": 20, "rng": seed}
        result = fastcab.minimize(noisy(cost, 0.5, seed), [(-90, 90)] * 3, 1e4, **settings)
        return conditions.mean_loss(cost, result) / cost(np.array(settings["x0"]))

    assert np.mean([loss(seed) for seed in range(10)]) < 0.6


@pytest.mark.parametrize(("dim", "noise"), [(1, 0.003), (3, 0.1)])
def test_a9_gradient_has_the_square_root_rate_on_a_kink(dim, noise):
    case = conditions.kink(dim, noise)
    short, long = (
        np.mean([fastcab.simulate(case, horizon, "gradient", seed).regret for seed in range(3)])
        for horizon in (1e5, 1e11)
    )
    assert math.log10(long / short) / 6 < 0.57


def test_a4_gradient_leaves_a_corner_only_by_doubling_its_distance():
    case = fastcab.problems.get("wendland1", peak=0.0, feedback="logistic")
    history = fastcab.simulate(case, 1e11, "gradient", 0).history  # its slope there is misjudged
    middles = (history.a + history.b)[np.cumsum(history.n) > 1e5] / 2
    assert middles.max() < 0.01
