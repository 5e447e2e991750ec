import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fastcab import problems, simulate
from fastcab._network.backend import kernels_of
from fastcab._worlds import backend as noise
from fastcab._worlds.count_tables import count_table
from fastcab.kernels._backends import BACKENDS
from fastcab.oracles import check

FLUID = [
    ("linear", "tight", 8.986667, [1.2, 1.4]),
    ("linear", "loose", 16.189394, [2.7727, 3.6818]),
    ("exp", "tight", 6.030133, [1.2, 1.4]),
    ("exp", "loose", 6.989709, [1.8394, 3.3109]),
    ("logit", "tight", 4.514001, [1.2, 1.4]),
    ("logit", "loose", 4.630555, [1.5825, 1.5825]),
]


@pytest.mark.slow
@pytest.mark.parametrize(("demand", "capacity", "revenue", "rates"), FLUID)
def test_the_fluid_optimum_is_known_and_approached(demand, capacity, revenue, rates):
    problem = problems.get("network", demand=demand, capacity=capacity)
    assert problem.fluid.revenue == pytest.approx(revenue, abs=1e-6)
    np.testing.assert_allclose(problem.fluid.rates, rates, atol=1e-4)
    run = simulate(problem, 1e6, "proximal", 0)
    assert run.relative_regret < 2
    np.testing.assert_allclose(run.x, problem.fluid.prices, atol=0.35)


@pytest.mark.parametrize(
    "method", ["auto", "proximal", "tournament", "middle", "explore-then-commit"]
)
def test_no_resource_is_oversold(method):
    problem = problems.get("network", capacity=[1.5, 2, 3])
    run = simulate(problem, 20_001, method, 0)
    used = problem.consumption @ run.details["sold"]
    assert (used <= problem.capacity * 20_001).all()
    np.testing.assert_allclose(used + run.details["resources_left"], problem.capacity * 20_001)
    assert run.periods[-1] == 20_001
    assert (run.details["resources_left"] / problem.capacity / 20_001).min() < 0.2


@given(st.integers(0, 999), st.integers(0, 150), st.sampled_from(BACKENDS))
def test_serving_equals_selling_unit_by_unit(seed, size, backend):
    rng = np.random.default_rng(seed)
    demand = rng.poisson(1.5, (3, 20))
    consumption = rng.integers(0, 3, (2, 3)) / 2
    stock = np.array([size, 70.0])
    sold = np.zeros(3)
    left = stock.copy()
    for product in np.repeat(np.tile(np.arange(3), 20), demand.T.ravel()):
        if (consumption[:, product] <= left).all():
            left -= consumption[:, product]
            sold[product] += 1
    np.testing.assert_array_equal(kernels_of(backend).serve(demand, consumption, stock), sold)
    np.testing.assert_array_equal(stock, left)


@pytest.mark.parametrize("rate", [0.0, 0.3, 6.0, 5000.0])
def test_demand_is_poisson(rate, backend):
    shocks = np.linspace(1e-9, 1 - 1e-9, 999)
    out = np.empty(999, np.int64)
    noise.kernels_of(backend).invert(shocks, *count_table(rate), out)
    np.testing.assert_array_equal(out, stats.poisson.ppf(shocks, rate))


@pytest.mark.parametrize("n", [10**2, 10**4, 10**6])
def test_the_oracles_error_falls_as_root_n(n):
    problem = problems.get("network", demand="exp")
    a = np.array([1.0, 1.3])
    b = np.array([0.6, 0.9])
    truth = b @ (np.log([5, 9] / b) * [2, 1]) - a @ (np.log([5, 9] / a) * [2, 1])
    errors = [problem.oracle(seed)(a, b, n) - truth for seed in range(10)]
    assert np.sqrt(n * np.mean(np.square(errors))) < 8  # with the true Jacobian it would be 2.9


@pytest.mark.slow
def test_ten_products_learn():
    short, long = (simulate("network10", t, "proximal", 0).relative_regret for t in (1e4, 1e6))
    assert long < min(short / 3, 1.5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"capacity": [-1]}, "capacity"),
        ({"consumption": [[1, 1]]}, "shape"),
        ({"consumption": [[-1]]}, "negative"),
        ({"demand": lambda p: p * np.nan}, "NaN"),
        ({"price_bounds": [(1, 2)]}, "down to the capacity"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    settings = {
        "demand": lambda p: 10 - p,
        "price_bounds": [(1, 10)],
        "consumption": [[1]],
        "capacity": [3],
    }
    with pytest.raises(ValueError, match=cause):
        simulate(problems.Network(**settings | change), 1000)


def test_probes_along_a_constraint_do_not_trap_the_iterate():
    # With this seed the iterate meets a face early, where a long probe reaches a rate of zero.
    run = simulate(problems.get("network", demand="exp"), 1e6, "proximal", 3)
    assert run.relative_regret < 2


@pytest.mark.parametrize(
    ("rates", "revenue"),
    [
        ([4.0], 24),
        ([7.9], 16.59),
        ([8.0], 16),
        ([9.5], 16 - 0.1 * 6 * 1.5),
        ([2.0], 16),
        ([0.5], 4),
    ],
)
def test_the_oracle_meets_definition_1_at_the_edge_of_the_reachable_rates(rates, revenue):
    line = problems.Network(lambda p: 10 - p, [(2, 8)], consumption=[[1]], capacity=[10])
    assert check(line.oracle(0), [5.0], rates, revenue - 25, repeats=20).holds


def test_it_does_so_with_substitution_too():
    problem = problems.get("network", demand="logit", capacity="loose")
    prices = np.array([6.0, 1.5])  # the first is at its highest, and still sells more than is asked
    rates = problem._rates(prices) * [0.2, 1]
    inside = problem._rates(np.array([2.0, 2.0]))
    assert check(
        problem.oracle(0), inside, rates, rates @ prices - 2 * inside.sum(), repeats=20
    ).holds
