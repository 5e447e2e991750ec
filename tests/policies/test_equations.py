"""The equations of gp and gradient, against plain transcriptions of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fastcab
from fastcab._models import layout as rows
from fastcab._models import tuning as models
from fastcab._models.backend import kernels_of
from fastcab._models.kalman import Axes, regressors
from fastcab._models.noise import TRUSTED
from fastcab._models.posterior import Posterior
from fastcab._models.regression import Regression
from fastcab.kernels._backends import BACKENDS
from fastcab.policies import _tuning as shared
from fastcab.policies._domain import Domain
from fastcab.policies._gp import tuning as gp
from fastcab.policies._gp.acquisition import informative_pair, optimistic_pair
from fastcab.policies._gp.backend import kernels_of as candidate_kernels
from fastcab.policies._gradient import probes
from fastcab.policies._gradient import tuning as gradient
from tests.helpers import assert_rate, bowl, noisy

seeds = st.integers(0, 999)
dims = st.integers(1, 4)
backends = st.sampled_from(BACKENDS)


def g1(one, other, theta):
    s = np.sqrt(((one[:, None] - other) ** 2) @ theta[rows.AXES :])
    p = (one - 0.5) @ (other - 0.5).T
    smooth = np.maximum(1 - s / 32, 0) ** 32 * (1 + s + (1 - 1 / 1024) * s**2 / 3)
    rough = np.maximum(1 - theta[rows.RATIO] * s / 32, 0) ** 32
    return np.tensordot(theta[rows.LINEAR : rows.RATIO], [p, p**2, smooth, rough], 1)


def with_answers(pairs, points, theta):
    return g1(pairs[:, 1], points, theta) - g1(pairs[:, 0], points, theta)


def of_answers(pairs, theta):
    return with_answers(pairs, pairs[:, 1], theta) - with_answers(pairs, pairs[:, 0], theta)


def g2(data, theta, points):
    fitted = theta[rows.NOISE] / data.n
    noise = np.where(
        np.isnan(data.error), fitted, models.UNSTATED * fitted + (data.error / data.unit) ** 2
    )
    gram = of_answers(data.pairs, theta) + np.diag(noise)
    cross = with_answers(data.pairs, points, theta)
    covariance = g1(points, points, theta) - cross.T @ np.linalg.solve(gram, cross)
    return cross.T @ np.linalg.solve(gram, data.y / data.unit), covariance


def regression(seed, dim, backend):
    rng = np.random.default_rng(seed)
    data = Regression(dim, None, backend)
    data.add(rng.random((8, 2, dim)), rng.integers(1, 30, 8), rng.normal(size=8))
    return rng, data


@given(seeds, dims, backends)
def test_g1_g2_rank_one_updates_give_the_posterior(seed, dim, backend):
    rng, data = regression(seed, dim, backend)
    data.error[:3] = rng.random(3)
    points = rng.random((12, dim))
    belief = Posterior(data.fit(steps=1), points.T)
    for a, b, error in ((0, 1, np.nan), (2, 3, 0.4), (1, 4, np.nan)):
        y = data.unit * (belief.mean[b] - belief.mean[a] + 0.5 * data.variance(7, error) ** 0.5)
        belief.observe(a, b, data.variance(7, error), y / data.unit)
        data.add(points[None, [a, b]], [7], [y], [error])
    mean, covariance = g2(data, belief.theta, points)
    np.testing.assert_allclose(belief.mean, mean, atol=1e-7)
    np.testing.assert_allclose(belief.variance, np.diag(covariance), atol=1e-7)
    np.testing.assert_allclose(belief.covariance(3), covariance[3], atol=1e-7)
    np.testing.assert_allclose(belief.covariances(np.array([5, 2])), covariance[[5, 2]], atol=1e-7)


@given(seeds, dims, backends)
def test_g3_a_scoring_step(seed, dim, backend):
    _, data = regression(seed, dim, backend)
    fit = data.fit(steps=1)
    eta = data.log_theta.copy()

    def gram(eta):
        return of_answers(data.pairs, np.exp(eta)) + np.diag(np.exp(eta[rows.NOISE]) / data.n)

    changes = [(gram(eta + nudge) - gram(eta - nudge)) / 2e-5 for nudge in 1e-5 * np.eye(len(eta))]
    inverse = np.linalg.inv(gram(eta))
    alpha = inverse @ data.y / data.unit
    g = np.array([alpha @ change @ alpha - np.trace(inverse @ change) for change in changes]) / 2
    g -= data.precision @ (eta - data.centre)
    moves = np.array(changes) @ alpha
    information = moves @ inverse @ moves.T / 2 + data.precision
    step = np.linalg.solve(information + np.diag(np.maximum(-g, 0) / 2), g)
    data._step(fit)
    expected = eta + step / max(1, np.abs(step).max() / models.LONGEST_STEP)
    np.testing.assert_allclose(data.log_theta, expected, atol=1e-4)


def belief_and_truth(seed, dim, backend):
    rng, data = regression(seed, dim, backend)
    points = rng.random((30, dim))
    belief = Posterior(data.fit(steps=2), points.T)
    mean, v = g2(data, belief.theta, points)
    return belief, mean, v, np.maximum(np.diag(v) + np.diag(v)[:, None] - 2 * v, 0)


@given(seeds, dims, backends)
def test_g4_the_optimistic_pair(seed, dim, backend):
    belief, mean, _, gap = belief_and_truth(seed, dim, backend)

    def partner(z):
        batches = np.maximum(1, 500 * np.minimum(1, gap[z] / belief.noise))
        level = np.interp(batches, 2.0 ** np.arange(12), np.arange(12))
        return (mean + np.sqrt(gp.EXPLORATION * gap[z] * level)).argmax()

    b = partner(mean.argmax())
    a = partner(b)
    assert optimistic_pair(belief, belief.noise, 500, gp.EXPLORATION, False) == (
        a,
        b,
        pytest.approx(gap[a, b], abs=1e-7),
    )


@given(seeds, dims, backends)
def test_g6_the_informative_pair(seed, dim, backend):
    belief, mean, v, gap = belief_and_truth(seed, dim, backend)
    top = mean.argmax()

    def score(a, b):
        total = 0
        for x in np.flatnonzero(np.arange(len(mean)) != top):
            u = np.exp(-((mean[top] - mean[x]) ** 2) / 2 / gap[x, top]) / gap[x, top] ** 0.5
            total += u * (v[x, b] - v[x, a] - v[top, b] + v[top, a]) ** 2
        return total / (gap[a, b] + 0.1)

    pair = [top]
    for _ in range(3):
        pair = [pair[-1], max(range(len(mean)), key=lambda b: score(pair[-1], b))]
    assert score(*informative_pair(belief, 0.1)) == pytest.approx(score(*pair), rel=1e-4)


def search_after(answers, dim, seed=0, **settings):
    optimizer = fastcab.Optimizer([(0, 1)] * dim, 1e6, rng=seed, **settings)
    compare = noisy(bowl(0.6), 1, seed)
    for _ in range(answers):
        query = optimizer.ask()
        optimizer.tell(query, compare(query.a, query.b, query.n))
    return optimizer._experiment.policy


def test_g5_the_batch():
    policy = search_after(40, 2)
    belief = policy.model.belief
    least = policy.least.periods
    longest = policy.spent // 2
    for wanted in (0.1, 2.5 * least, 1e9):
        n = policy._batch(belief, gp.GROWTH * belief.noise / wanted)
        assert 1 <= n / np.clip(wanted, least, longest) <= 1.25


@pytest.mark.parametrize(
    ("bounds", "x0", "below", "above"),
    [
        ((0, 100), 40, 24, 24),
        ((0, 1e6), 5, 3, 3),
        ((-1e6, 1e6), 2, 12, 12),
        ((None, None), 50, 30, 30),
        ((18, 500), 20, 1.2, 5),
        ((0, None), 0, 0, 0.25),
    ],
)
def test_g7_the_first_region_and_its_steps(bounds, x0, below, above):
    plan = fastcab.Optimizer([bounds], 1000, x0=[x0])._experiment
    region = plan.policy.model.region
    ends = plan.space.to_user(np.array([region.low, region.high]))
    np.testing.assert_allclose(
        ends[:, 0], x0 + shared.FIRST_REGION * np.array([-below, above]), atol=1e-6
    )
    room = np.array([region.low, 1 - region.high])
    step = np.minimum(region.width, shared.FRACTION_TO_BOUNDARY * room)
    np.testing.assert_allclose(region.pushed(np.ones((2, 1), bool)), step)


def test_g8_a_cautious_opening_goes_outward_from_the_start():
    history = fastcab.maximize(noisy(bowl(0.5)), [(-9, 9)] * 3, 1e4, x0=[1, 2, 3], rng=0).history
    opening = 3 + gp.OPENING_EXTRA
    np.testing.assert_allclose(history.a[:opening], np.tile([1, 2, 3], (opening, 1)))
    distances = np.abs((history.b[:opening] - [1, 2, 3]) / [8, 7, 6]).max(axis=1)
    assert (np.diff(distances) > 0).all()


@pytest.mark.parametrize(
    ("pair", "linked"),
    [([0.8, 0.9], [0.6, 0.9]), ([0.9, 0.2], [0.4, 0.9]), ([0.5, 0.9], [0.5, 0.9])],
)
def test_g8_a_pair_beyond_all_that_were_tried_is_linked_to_them(pair, linked):
    model = fastcab.Optimizer([(0, 1)], 1000, x0=[0.5])._experiment.policy.model
    model.data.add(np.array([[[0.4], [0.6]]]), 1, 0.1)
    found = model.linked(np.array(pair)[:, None])[:, 0]
    assert found == pytest.approx(linked)


def test_g1_an_outlier_loses_its_weight_unless_it_is_trusted():
    rng = np.random.default_rng(0)
    pairs = rng.random((40, 2, 1))
    y = np.diff(pairs[..., 0])[:, 0] + 0.02 * rng.normal(size=40)
    y[7] += 2
    data = Regression(1, None, "numba")
    data.add(pairs, np.ones(40), y, rows=np.arange(40))
    fit = data.fit(steps=8)
    assert np.flatnonzero(data.outliers(fit)).tolist() == [7]
    assert fit.noise**0.5 * data.unit == pytest.approx(0.02, rel=0.4)
    data.rows[7] = TRUSTED
    data.excess[7] = 0.0
    assert data.fit(steps=8).noise ** 0.5 * data.unit > 0.1


@given(seeds, dims)
def test_a1_is_exact_on_a_separable_parabola(seed, dim):
    rng = np.random.default_rng(seed)
    g, h = rng.normal(size=(2, dim))
    sides = rng.normal(size=(3, 2, dim))
    values = sides @ g - sides**2 @ h / 2
    along, bent = regressors(sides)
    np.testing.assert_allclose(along @ g + bent @ h, values[:, 1] - values[:, 0], atol=1e-12)


def filtered(seed, dim, backend):
    """Some axes after five answers, and each one's evidence as a precision matrix and a vector."""
    rng = np.random.default_rng(seed)
    axes = Axes(rng.uniform(0.1, 0.3, dim), rng.normal(0, 0.1, dim), 0.0, backend)
    precision = np.zeros((dim, 2, 2))
    information = np.zeros((dim, 2))
    for _ in range(5):
        along, bent = regressors(rng.normal(0, 0.1, (1, 2, dim)))
        phi = np.column_stack([along[0], bent[0]])
        y = rng.normal(0, 0.5)
        g, h, gg, gh, hh = axes.moments
        parts = phi[:, 0] * g + phi[:, 1] * h
        variances = phi[:, 0] ** 2 * gg + 2 * phi[:, 0] * phi[:, 1] * gh + phi[:, 1] ** 2 * hh
        for i in range(dim):
            z = y - parts.sum() + parts[i]
            variance = 0.2 + variances.sum() - variances[i]
            precision[i] += np.outer(phi[i], phi[i]) / variance
            information[i] += phi[i] * z / variance
        (mean,), (model_variance,) = axes.predict(along, bent)
        axes.absorb(along[0], bent[0], y - mean, 0.2 + model_variance)
        axes.update()
    return axes, precision, information


def a2_moments(axes, i, precision, information):
    """By quadrature over the slope."""
    steps = (np.arange(models.NODES) - models.NODES // 2) / 2
    h = (np.exp(axes.level + steps) / axes.scale[i] ** 2)[:, None]
    width = h * axes.radius * axes.scale[i]
    narrow = (precision[0, 0] + width**-2) ** -0.5
    centre = narrow**2 * (information[0] - precision[0, 1] * h + h * axes.offset[i] / width**2)
    g = centre + narrow * np.linspace(-8, 8, 201)
    logs = stats.norm.logpdf(g, h * axes.offset[i], width) + np.log(narrow)
    logs += information[0] * g + information[1] * h - precision[0, 1] * g * h
    logs -= (
        precision[0, 0] * g**2 + precision[1, 1] * h**2 + (steps[:, None] / axes.curvature_std) ** 2
    ) / 2
    weights = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
    return (
        (weights * g).sum(),
        (weights * h).sum(),
        (weights * g**2).sum() - (weights * g).sum() ** 2,
    )


@given(seeds, dims, backends)
def test_a2_a3_the_filter_and_its_posterior(seed, dim, backend):
    axes, precision, information = filtered(seed, dim, backend)
    for i in range(dim):
        found = axes.slope[i], axes.curvature[i], axes.slope_variance[i]
        assert found == pytest.approx(
            a2_moments(axes, i, precision[i], information[i]), rel=1e-3, abs=1e-5
        )


def test_a2_loops_alone_give_the_level():
    axes = Axes(np.full(30, 0.3), np.zeros(30), 0.0, "numba")
    squares = np.full(30, 0.01)
    for _ in range(30):
        axes.absorb_loop(np.zeros(30), -squares, squares @ (axes.curvature - 2.0), 1e-4)
        axes.refit(30)
        axes.update()
    assert axes.curvature.mean() == pytest.approx(2.0, rel=0.1)


def test_a4_the_step():
    policy = search_after(61, 12)
    model = policy.model
    x = policy.x
    model.axes.moments[rows.SLOPE] = model.axes.curvature * np.linspace(-0.1, 0.1, 12)
    limit = gradient.LONGEST_STEP * model.axes.scale
    step = np.linspace(-0.1, 0.1, 12).clip(-limit, limit)
    policy._step(model, policy.propose(1000))
    np.testing.assert_allclose(
        policy.x, x + step.clip(-gradient.STEP_TO_FACE * x, gradient.STEP_TO_FACE * (1 - x))
    )


@given(seeds, dims, backends)
def test_a4_moving_and_forgetting(seed, dim, backend):
    axes = filtered(seed, dim, backend)[0]
    axes.recent_move, step = np.random.default_rng(seed).normal(0, 0.02, (2, dim))
    intercept, coupling, variance, *on_curvature = axes.evidence.copy()
    h = axes.curvature.copy()
    recent_move = 0.75 * axes.recent_move + step
    offset = axes.offset
    rise = 2 * h * recent_move**2 / 4
    after = variance + models.COUPLED * h * (rise.mean() + rise)
    axes.move(step, memory=4)
    faded = np.array(on_curvature) * (variance / after) ** models.CURVATURE_FORGETTING
    np.testing.assert_allclose(axes.evidence, [intercept, coupling - step, after, *faded])
    np.testing.assert_allclose(axes.offset, offset - step)


def test_a5_loops_measure_the_noise():
    def is_within_a_fifth(seed):
        model = search_after(700, 40, seed).model
        return abs(model.variance**0.5 * model.unit - 1) < 0.2

    assert_rate(is_within_a_fifth, seeds=20, least=0.85)


@given(seeds, dims, st.sampled_from(["cumulative", "final"]))
def test_a6_a7_probes_and_batches(seed, dim, aim):
    axes = filtered(seed, dim, "numba")[0]
    x = np.full(dim, 0.5)
    sigma = 0.7
    t = 10**5
    r = 10**6
    h = axes.curvature
    s = axes.scale
    std = axes.slope_variance**0.5
    loss = np.mean(std * np.minimum(std / h, s)) / 2
    cost = gradient.PROBING * max(sigma * (2 * r / (t + r) / t) ** 0.5, loss)
    assert probes.allowance(axes, x, sigma, t, r) == pytest.approx(cost)
    c = np.sqrt(2 * cost / h)
    if aim == "final":
        c = np.maximum(
            c, (4.5 * sigma**2 / (gradient.THIRD_DERIVATIVE * h / s) ** 2 / (t + r)) ** (1 / 6)
        )
    np.testing.assert_allclose(probes.lengths(axes, cost, sigma, t + r, aim), c)
    n = gradient.BATCH_GAIN * (20 * sigma) ** 2 / (4 * c**2 @ std**2)
    limits = gradient.SHORTEST_BATCH * t / (dim + gradient.EXTRA_AXES), gradient.LONGEST_BATCH * t
    assert probes.batch(axes, c, 20 * sigma, t) == pytest.approx(np.clip(n, *limits), abs=1)


def test_a7_the_queries():
    domain = Domain(10)
    x = np.linspace(0.04, 0.5, 10)
    rng = np.random.default_rng(0)
    moves = probes.draw_pairs(domain, x, np.full(10, 0.1), 4000, rng) - x
    np.testing.assert_allclose(
        np.abs(moves).max(axis=1),
        np.tile(np.minimum(0.1, shared.FRACTION_TO_BOUNDARY * x), (4000, 1)),
        rtol=0.1,
    )
    np.testing.assert_allclose(moves[:, 0], -moves[:, 1], atol=1e-15)
    assert np.abs(np.corrcoef(moves[:, 1].T) - np.eye(10)).max() < 0.07

    domain.snap = lambda p: np.rint(4 * p) / 4
    domain.grain = lambda p: np.full(10, 0.25)
    gaps = np.abs(np.diff(probes.draw_pairs(domain, x, np.full(10, 0.1), 4000, rng), axis=1))
    assert set(gaps.ravel()) == {0, 0.25}
    assert gaps.mean() / 0.25 == pytest.approx(2 * 0.1**2 / 0.25**2, abs=0.015)


def test_a8_probes_widen_only_while_nothing_shows():
    for height, grows in ((0, True), (1e4, False)):
        optimizer = fastcab.Optimizer([(0, 1)] * 12, 1e7, x0=[0.01] * 12, rng=0)
        compare = noisy(bowl(0.012, height), 1)
        for _ in range(150):
            query = optimizer.ask()
            optimizer.tell(query, compare(query.a, query.b, query.n))
        policy = optimizer._experiment.policy
        assert (policy.widening > 1) == grows
        assert (policy.first_scale < 0.01).all()


@given(seeds, dims, backends)
def test_the_priors_sensitivities_match_finite_differences(seed, dim, backend):
    rng = np.random.default_rng(seed)
    pairs = rng.random((7, 2, dim))
    theta = rng.uniform(0.5, 9, rows.AXES + dim)
    pairs[1, 0] = pairs[0, 1]
    root = rng.normal(size=(7, 7))
    alpha = rng.normal(size=7)
    observed = np.ascontiguousarray(pairs.reshape(-1, dim).T)
    traces, moves = kernels_of(backend).sensitivity(observed, theta, root @ root.T, alpha)
    for k, nudge in enumerate(np.exp(1e-5 * np.eye(len(theta)))):
        change = (of_answers(pairs, theta * nudge) - of_answers(pairs, theta / nudge)) / 2e-5
        assert traces[k] == pytest.approx(np.trace(root @ root.T @ change), abs=1e-5)
        np.testing.assert_allclose(moves[k], change @ alpha, atol=1e-6)


@pytest.mark.parametrize("radius", [2.0**-23, 0.25])
def test_g2_a_flat_mean_gives_no_newton_step(radius, backend):
    line = candidate_kernels(backend).newton_line(
        np.array([0.5]), np.ones(3), radius / 8, radius / 512
    )
    assert line.tolist() == [[0.5]] * len(gp.SHARES)
