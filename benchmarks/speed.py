"""``python -m benchmarks.speed [SECTION ...]``: the tables of docs/performance.md."""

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
from fastcab.kernels import CellModel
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
    yield ["kernel", "size", "Numba", "best NumPy", "lead", "machine's limit", "set by"]

    def row(
        name: str,
        size: str,
        sizes: tuple[int, ...],
        limit: cases.Call,
        cause: str,
        *others: cases.Call,
    ) -> list[str]:
        pair = (cases.KERNELS[name].build(backend, *sizes) for backend in ("numba", "numpy"))
        ours, floor, *theirs = best(next(pair), limit, *pair, *others)
        lead = span(min(theirs)), times(min(theirs), ours)
        return [f"`{name}`", size, span(ours), *lead, span(floor), cause]

    for degree, count in (2, 729), (5, 4913):
        table = cases.feature_table(degree, count)[1]
        size = f"{len(table)} × {count:,}"
        bits = table.ravel().view(np.int64)
        scores = np.zeros(2 * CELLS * count, np.int64)
        limits = {
            "polynomial_features": (partial(np.copyto, table.copy(), table), "copying the table"),
            "cell_update": (partial(_read, bits, CELLS), "reading it once a cell"),
            "plan": (
                partial(_read, bits, CELLS * len(table) * 3 // 2),
                "reading it once a query, and half as often first",
            ),
            "cell_select": (partial(_read, scores, 1), "reading means and variances"),
        }
        for name, limit in limits.items():
            yield row(name, size, (degree, count), *limit)
    players = np.arange(1000)
    yield row("pairing", "1,000 cells", (1000,), players.copy, "copying the players")
    limit = partial(_multiply, PERIODS), "two 64-bit vector products a draw"
    yield row("uniform_sums", "10⁷ periods", (PERIODS,), *limit, budgets.yardstick)
    rng = np.random.default_rng(0)
    for name, draw in {"normal_sums": rng.standard_normal, "wins": rng.random}.items():
        pieces = partial(_in_pieces, draw)
        yield row(name, "10⁷ periods", (PERIODS,), *limit, pieces)
    for name in cases.BATCH_SUMS:
        ours, twin = best(*(cases.batch_sums(name, b, PERIODS) for b in ("numba", "numpy")))
        yield [f"`{name}`", "100 batches", span(ours), span(twin), times(twin, ours), "", ""]


def ucb_step() -> Table:
    yield [
        "features × candidates",
        "Numba",
        "NumPy, cell by cell",
        "NumPy, all cells at once",
        "lead",
    ]

    def recompute(model: CellModel, table: np.ndarray, cells: slice) -> np.ndarray:
        inverse = model.inverse[cells]
        mean = (inverse @ model.moment[cells, :, None])[..., 0] @ table
        return (mean + np.sqrt(np.einsum("cfx,fx->cx", inverse @ table, table))).argmax(axis=1)

    for degree, count in (2, 729), (2, 4913), (3, 729), (4, 729), (5, 729), (5, 4913):
        model = cases.regressions(degree, count, CELLS)
        table = model.features[0] - model.features[0, :, :1]
        steps = (build("numba", degree, count) for build in (cases.cell_update, cases.cell_select))
        slices = slice(1), slice(CELLS)
        update, select, one, every = best(
            *steps, *(partial(recompute, model, table, s) for s in slices), rounds=40
        )
        ours = (update + select) / CELLS
        every = every / CELLS
        yield [
            f"{len(table)} × {count:,}",
            *map(span, (ours, one, every)),
            times(min(one, every), ours),
        ]


def bandit() -> Table:
    yield ["a round of the bandit", "time", "lead over NumPy"]
    instance = linear_bandit.instance(rounds=2000)
    names = ("in_numpy", "on_kernels", "incremental")
    seconds = best(*(partial(getattr(linear_bandit, name), *instance) for name in names))
    for name, each in zip(names, seconds, strict=True):
        yield [f"`{name}`", span(each / 2000), times(seconds[0], each)]


def runs() -> Table:
    yield ["10⁷ periods of", "sums", "yardsticks", "every period", "yardsticks", "relative regret"]
    for name, (problem, *_) in budgets.RUNS.items():
        seconds, yardsticks, regret = budgets.measure(name, every_period=True)
        each = [span(seconds), f"{yardsticks:.2g}"]
        sums = ["", ""]
        if problem not in ("inventory", "network"):
            seconds, yardsticks, regret = budgets.measure(name)
            sums = [span(seconds), f"{yardsticks:.2g}"]
        yield [name, *sums, *each, regret]


def threads() -> Table:
    yield ["a tournament on", "one thread", "two", "lead"]
    for name in budgets.THREADED:
        one, two = budgets.threaded(name)
        yield [name, span(one), span(two), times(one, two)]


def overheads() -> Table:
    yield ["", "fastcab", "the least possible", "ratio"]
    ours, bare = (seconds / PERIODS for seconds in budgets.own_function())
    name = "a period of an njit function in `oracles.values`"
    yield [name, span(ours), f"{span(bare)}, in a bare loop", times(ours, bare)]
    ours, bare = budgets.help_time()
    yield ["`fastcab --help`", span(ours), f"{span(bare)}, to import NumPy", times(ours, bare)]
    ours, bare = budgets.memory()
    name = "peak memory of `auto` with 1,000 parameters"
    yield [name, f"{ours:,.0f} MB", f"{bare:,.0f} MB, its history", times(ours, bare)]


def _observe(x: np.ndarray) -> float:
    """One noisy value of f₁, as cheaply as plain Python can give it."""
    r = min(math.hypot(*x), 1.0)
    return (1 - r) ** 4 * (4 * r + 1) + random.uniform(-0.1, 0.1)


def lead() -> Table:
    """Each lead is over SPSA in a run of the same length."""
    yield ["", "10⁴ periods", "lead over SPSA", "10⁶ periods", "lead over SPSA"]
    box = [(0, 1)] * 3
    names = {"noisyopt's SPSA": "spsa_tuned", "CMA-ES": "cma", "PyXAB's HCT": "hct"}
    work = {name: partial(peers.PEERS[key], _observe, 3) for name, key in names.items()}
    for method in ("auto", "tournament"):
        oracle = fastcab.oracles.values(_observe)
        run = partial(simulate, "wendland1", method=method, rng=0)
        work[f"{method}, calling Python every period"] = partial(
            fastcab.maximize, oracle, box, method=method, rng=0
        )
        work[f"{method}, drawing every period"] = partial(run, every_period=True)
        work[f"{method}, drawing sums"] = run
    work["tournament, drawing sums, numpy"] = partial(run, backend="numpy")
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
    yield ["method", "T", "d", "k", "time", "oracle calls", "peak memory"]
    for method, power, dim, k in [
        *(("tournament", power, 3, 3) for power in (5, 15)),
        *(("tournament", 7, dim, 3) for dim in (1, 8)),
        *(("tournament", 7, 3, k) for k in (2, 4, 6)),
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
    for name in ("inventory", "network"):
        code = f"fastcab.simulate({name!r}, 1e7, rng=0)"
        calls = eval(code).result.nit
        yield [f"auto, {name}", "10⁷", "", "", "", f"{calls:,}", f"{fresh(code)[1]:.0f} MB"]


def startup() -> Table:
    yield ["a new process that runs", "first ever", "later"]
    for method in ("auto", "proximal", "tournament"):
        code = f"fastcab.simulate('wendland1', 1e7, {method!r}, 0)"
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (fresh(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(6))
        yield [f"wendland1, {method}, 10⁷ periods", span(first), span(min(later))]


def commands() -> Table:
    yield ["a new process that runs", "time", "imports of NumPy"]
    with tempfile.TemporaryDirectory() as folder:
        study = decisions.study_of(folder)
        calls = [partial(decisions.command, name, study) for name in decisions.COMMANDS]
        numpy, *seconds = budgets.in_turn(partial(decisions.python, "-c", "import numpy"), *calls)
    for name, each in zip(decisions.COMMANDS, seconds, strict=True):
        yield [f"`fastcab {name}`", span(each), f"{each / numpy:.2g}"]


def cores() -> Table:
    yield ["tournament runs of 10⁷ periods", "one core", "two cores", "lead"]
    for label, measure, count in [
        ("200, in a warm process", decisions.warm_sweeps, 200),
        *((f"{count:,}, in a new process", decisions.sweeps, count) for count in (200, 2000)),
    ]:
        one, two = measure(count)
        yield [label, span(one), span(two), f"{one / two:.2f}×"]


def study() -> Table:
    yield [
        "parameters",
        "answers",
        "ask and tell",
        "the next query, in a new process",
        "a correction",
    ]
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
    yield ["10⁷ rows", "time", "peak memory"]
    values = np.random.default_rng(0).gamma(0.5, 40, 10**5)
    plain = "".join(f"{'ab'[i % 2]},{value:.2f}\n" for i, value in enumerate(values))
    forms = {"commas": plain, "semicolons and decimal commas": plain.translate({44: 59, 46: 44})}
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
    from PyXAB.algos.HCT import HCT
    from PyXAB.synthetic_obj import Ackley, Himmelblau

    yield ["10⁵ rounds of", "HCT's regret", "XArmed's", "HCT's time", "XArmed's", "lead"]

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
        timing = span(theirs), span(ours), times(theirs, ours)
        yield [type(target).__name__, *(f"{loss:,.0f}" for loss in losses), *timing]


if __name__ == "__main__":
    with one_thread:
        main(
            kernels,
            ucb_step,
            bandit,
            runs,
            threads,
            overheads,
            lead,
            growth,
            startup,
            commands,
            cores,
            study,
            rows,
            pyxab,
        )
