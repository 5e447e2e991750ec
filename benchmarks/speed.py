"""``python -m benchmarks.speed [SECTION ...]``: the time and memory of kernels, runs and commands."""

import math
import random
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import fastcab
from examples import linear_bandit
from fastcab import simulate
from fastcab._models.blas import one_thread
from fastcab.kernels._compile import compiled

from . import peers
from .report import Table, main
from .suite import budgets, cases, decisions
from .timing import best, fresh, once, span, times

CELLS = 27
PERIODS = 10**7
RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@compiled
def _read(values: np.ndarray, passes: int) -> int:
    total = 0
    for turn in range(passes):
        for i in range(len(values)):
            total ^= values[i] + turn
    return total


@compiled
def _multiply(count: int) -> int:
    total = np.uint64(0)
    for i in range(count):
        z = (np.uint64(i) ^ np.uint64(0x9E3779B97F4A7C15)) * np.uint64(0xBF58476D1CE4E5B9)
        total ^= (z ^ np.uint64(i)) * np.uint64(0x94D049BB133111EB)
    return total


def _in_pieces(draw: Callable[[int], np.ndarray]) -> None:
    for _ in range(100):
        draw(PERIODS // 100).sum()


def kernels() -> Table:
    """Sizes are features × candidates, cells, periods or batches. The cell kernels advance 27 cells
    per call, and `plan` is a whole epoch. NumPy is the fastest form that we found, and the limit is
    a bare loop that only reads the same data or does a draw's two multiplications.
    """
    yield ["kernel", "size", "Numba", "NumPy", "speed-up", "limit"]

    def row(
        name: str,
        size: str,
        sizes: tuple[int, ...],
        limit: cases.Call,
        *others: cases.Call,
    ) -> list[str]:
        pair = (cases.KERNELS[name].build(backend, *sizes) for backend in ("numba", "numpy"))
        ours, floor, *theirs = best(next(pair), limit, *pair, *others)
        numpy = min(theirs)
        return [f"`{name}`", size, span(ours), span(numpy), times(numpy, ours), span(floor)]

    for degree, count in (2, 729), (5, 4913):
        table = cases.feature_table(degree, count)[1]
        size = f"{len(table)}×{count:,}"
        bits = table.ravel().view(np.int64)
        scores = np.zeros(2 * CELLS * count, np.int64)
        limits = {
            "polynomial_features": partial(np.copyto, table.copy(), table),
            "cell_update": partial(_read, bits, CELLS),
            "plan": partial(_read, bits, CELLS * len(table) * 3 // 2),  # 1.5 passes for each query
            "cell_select": partial(_read, scores, 1),
        }
        for name, limit in limits.items():
            yield row(name, size, (degree, count), limit)
    players = np.arange(1000)
    yield row("pairing", "1,000", (1000,), players.copy)
    limit = partial(_multiply, PERIODS)
    yield row("uniform_sums", "10⁷", (PERIODS,), limit, budgets.yardstick)
    rng = np.random.default_rng(0)
    for name, draw in {"normal_sums": rng.standard_normal, "wins": rng.random}.items():
        pieces = partial(_in_pieces, draw)
        yield row(name, "10⁷", (PERIODS,), limit, pieces)
    for name in cases.BATCH_SUMS:
        ours, twin = best(*(cases.batch_sums(name, b, PERIODS) for b in ("numba", "numpy")))
        yield [f"`{name}`", "100", span(ours), span(twin), times(twin, ours), ""]


def bandit() -> Table:
    """The three versions of LinUCB in `examples/linear_bandit.py` (9 features, 500 arms), which
    choose the same arms.
    """
    yield ["version", "time per round", "speed-up"]
    instance = linear_bandit.instance(rounds=2000)
    names = ("in_numpy", "on_kernels", "incremental")
    seconds = best(*(partial(getattr(linear_bandit, name), *instance) for name in names))
    for name, each in zip(names, seconds, strict=True):
        yield [f"`{name}`", span(each / 2000), times(seconds[0], each)]


def runs() -> Table:
    """Median time and mean relative regret of seven runs of 10⁷ periods. The shop and the network
    always draw every period.
    """
    yield ["problem", "method", "batch sums", "every period", "regret"]
    for name, (problem, _, method) in budgets.RUNS.items():
        if "d = 4" in name or "d = 5" in name:  # they lie between their neighbours
            continue
        each, _, regret = budgets.measure(name, every_period=True)
        sums = ""
        if problem not in ("inventory", "network"):
            seconds, _, regret = budgets.measure(name)
            sums = span(seconds)
        yield [name.removesuffix(", auto"), method, sums, span(each), regret]


def cores() -> Table:
    """Threads within one run, and sweeps of runs of 10⁷ periods. The run of 10⁹ periods draws every
    period.
    """
    yield ["tournaments", "one core", "speed-up on two"]
    work = {
        **{f"one run, {name}": partial(budgets.threaded, name) for name in budgets.THREADED},
        "200 runs, warm process": partial(decisions.warm_sweeps, 200),
        "2,000 runs, new process": partial(decisions.sweeps, 2000),
    }
    for name, measure in work.items():
        one, two = measure()
        yield [name, span(one), times(one, two)]


def overheads() -> Table:
    """fastcab's cost for three tasks, beside a reference that does only the basic work."""
    yield ["task", "fastcab", "reference"]
    ours, bare = (seconds / PERIODS for seconds in budgets.own_function())
    name = "one period of an njit function in `oracles.values`"
    yield [name, span(ours), f"{span(bare)} (bare loop)"]
    ours, bare = budgets.help_time()
    yield ["`fastcab --help`", span(ours), f"{span(bare)} (importing NumPy)"]
    ours, bare = budgets.memory()
    name = "peak memory with 1,000 parameters"
    yield [name, f"{ours:,.0f} MB", f"{bare:,.0f} MB (its history)"]


def _observe(x: np.ndarray) -> float:
    """One noisy value of f₁, as cheaply as plain Python can give it."""
    r = min(math.hypot(*x), 1.0)
    return (1 - r) ** 4 * (4 * r + 1) + random.uniform(-0.1, 0.1)


def lead() -> Table:
    """Time on f₁ in three dimensions (one seed), and the speed-up over SPSA. The peers and the
    Python oracle call a Python function every period; a simulation draws batch sums.
    """
    yield ["method", "10⁴ periods", "speed-up", "10⁶ periods", "speed-up"]
    box = [(0, 1)] * 3
    names = {"noisyopt's SPSA": "spsa_tuned", "CMA-ES": "cma", "PyXAB's HCT": "hct"}
    work = {name: partial(peers.PEERS[key], _observe, 3) for name, key in names.items()}
    for method in ("auto", "tournament"):
        oracle = fastcab.oracles.values(_observe)
        run = partial(simulate, "wendland1", method=method, rng=0)
        work[f"{method}, Python oracle"] = partial(
            fastcab.maximize, oracle, box, method=method, rng=0
        )
        work[f"{method}, simulated"] = run
    work["tournament, simulated, NumPy backend"] = partial(run, backend="numpy")
    columns = []
    for periods, rounds in (10**4, 5), (10**6, 2):
        calls = {name: partial(call, periods) for name, call in work.items()}
        if periods > 10**4:  # these would take minutes
            del calls["CMA-ES"], calls["PyXAB's HCT"]
        columns.append(
            dict(zip(calls, budgets.in_turn(*calls.values(), rounds=rounds), strict=True))
        )
    for name in work:
        cells = [
            (span(each[name]), times(each["noisyopt's SPSA"], each[name]))
            if name in each
            else ("", "")
            for each in columns
        ]
        yield [name, *cells[0], *cells[1]]


def growth() -> Table:
    """One run with batch sums, on f₁ up to three dimensions and on f₄ above."""
    yield ["method", "T", "d", "k", "time", "queries", "peak memory"]
    for method, power, dim, k in [
        *(("tournament", power, 3, 3) for power in (5, 15)),
        *(("tournament", 7, dim, 3) for dim in (1, 8)),
        *(("tournament", 7, 3, k) for k in (2, 6)),
        *(("auto", power, 3, None) for power in (4, 15)),
        *(("auto", 7, dim, None) for dim in (50, 200)),
        ("proximal", 7, 200, None),
    ]:
        problem = f"fastcab.problems.get({'wendland1' if dim <= 3 else 'quadratic'!r}, dim={dim})"
        code = f"fastcab.simulate({problem}, 10**{power}, {method!r}, 0, options={k and {'smoothness': k}})"
        calls = eval(code).result.nit
        (seconds,) = best(partial(eval, code, globals()), rounds=2)
        sizes = f"10{str(power).translate(RAISED)}", str(dim), str(k or "")
        yield [method, *sizes, span(seconds), f"{calls:,}", f"{fresh(code)[1]:.0f} MB"]


def startup() -> Table:
    """The time of a new process that simulates 10⁷ periods, or opens a study of 30 answers. The
    first ever includes compilation.
    """
    yield ["command", "first ever", "later"]
    for method in ("auto", "proximal", "tournament"):
        code = f"fastcab.simulate('wendland1', 1e7, {method!r}, 0)"
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (fresh(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(6))
        yield [f"`simulate`, {method}", span(first), span(min(later))]
    with tempfile.TemporaryDirectory() as folder:
        study = decisions.study_of(folder)
        for name in ("study ask", "study status"):
            (seconds,) = budgets.in_turn(partial(decisions.command, name, study))
            yield [f"`fastcab {name}`", "", span(seconds)]


def study() -> Table:
    """The time of a study's calls, under `gp` with 3 parameters and `gradient` with 55."""
    yield ["parameters", "answers", "ask and tell", "ask in a new process", "correction"]
    rng = random.Random(0)

    def answer(opened: fastcab.Study, count: int) -> None:
        for _ in range(count):
            query = opened.ask()
            a, b = (sum((v - 0.6) ** 2 for v in side.values()) for side in (query.a, query.b))
            opened.tell(query, a - b + rng.gauss(0, 0.1), periods=10)

    for dim in (3, 55):
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "a.study"))
            done = 0
            opened = fastcab.Study.create(path, {f"p{i}": (0, 1) for i in range(dim)}, 1e9, seed=0)
            for total in (100, 2000):
                seconds = once(partial(answer, opened, total - done)) / (total - done)
                done = total
                code = f"study = fastcab.Study({path!r}); study.abandon(study.ask())"
                spans = seconds, fresh(code)[0], once(partial(opened.correct, 5, 0.0))
                yield [str(dim), f"{total:,}", *map(span, spans)]


def rows() -> Table:
    """Telling a study a file of 10⁷ visitors."""
    yield ["file", "time", "peak memory"]
    values = np.random.default_rng(0).gamma(0.5, 40, 10**5)
    plain = "".join(f"{'ab'[i % 2]},{value:.2f}\n" for i, value in enumerate(values))
    forms = {"commas": plain, "semicolons, decimal commas": plain.translate({44: 59, 46: 44})}
    forms["commas, summed by customer"] = "".join(
        f"{line},{i}\n" for i, line in enumerate(plain.splitlines())
    )
    for form, text in forms.items():
        with tempfile.TemporaryDirectory() as folder:
            path = str(Path(folder, "a.study"))
            file = Path(folder, "rows.csv")
            unit = "id" if "customer" in form else None
            file.write_text(f"side{text[1]}value{',id' * bool(unit)}\n{text * 100}")
            fastcab.Study.create(path, {"x": (0, 1)}, 1e9, min_batch=5e6).ask()
            told = f"rows={str(file)!r}, unit_column={unit!r}, periods=5e6"
            seconds, memory = fresh(f"fastcab.Study({path!r}).tell(0, {told})")
            yield [form, span(seconds), f"{memory:.0f} MB"]


def pyxab() -> Table:
    """Cumulative regret of the drop-in `XArmed` and PyXAB's HCT in the same loop of 10⁵ rounds (one
    seed).
    """
    from PyXAB.algos.HCT import HCT
    from PyXAB.synthetic_obj import Ackley, Himmelblau

    yield ["objective", "HCT's regret", "XArmed's", "speed-up"]

    def loop(algorithm: HCT, target: Ackley.Ackley_Normalized, losses: list[float]) -> None:
        rng = np.random.default_rng(0)
        regret = 0.0
        for t in range(1, 100_001):
            value = target.f(algorithm.pull(t))
            algorithm.receive_reward(t, value + rng.uniform(-0.1, 0.1))
            regret += target.fmax - value
        losses.append(regret)

    simulate("quadratic", 1e4)  # loads the kernels
    for target, side in (Himmelblau.Himmelblau_Normalized(), 5), (Ackley.Ackley_Normalized(), 1):
        np.random.seed(0)  # noqa: NPY002  (HCT draws from the global generator)
        domain = [[-side, side]] * 2
        losses = []
        both = HCT(domain=domain), fastcab.compat.XArmed(domain=domain, rng=0)
        theirs, ours = (once(partial(loop, algorithm, target, losses)) for algorithm in both)
        name = type(target).__name__.removesuffix("_Normalized")
        yield [name, *(f"{loss:,.0f}" for loss in losses), times(theirs, ours)]


if __name__ == "__main__":
    with one_thread:
        main(kernels, bandit, runs, lead, growth, cores, overheads, startup, study, rows, pyxab)
