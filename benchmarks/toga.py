"""``python -m benchmarks.toga``: a real chess engine is detuned, and tuned again from its own games.

It needs the package ``chess``, and Debian's packages ``toga2`` and, for its openings, ``pgn-extract``.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import chess
import chess.pgn
import numpy as np
from chess.engine import INFO_SCORE, Limit, SimpleEngine

import fastcab

from .report import Table, main

ENGINE = "/usr/games/toga2"
OPENINGS = Path("/usr/share/pgn-extract/eco.pgn")
FIXED = {"Hash": 4, "OwnBook": False}
DETUNED = {
    "Material": 60,
    "Piece Activity": 250,
    "Piece Square Activity": 20,
    "King Safety": 250,
    "Pawn Structure": 250,
    "Passed Pawns": 250,
    "Toga King Pawn Endgame Bonus": 80,
    "Toga Rook Pawn Endgame Penalty": 60,
}
START = np.array(list(DETUNED.values()), float)
SEEDS = 5
GAMES = 1200
BATCH = 20
FURTHER_GAMES = 400  # which judge each result
DECISIVE = 400  # a game is adjudicated when both engines twice report this lead, in centipawns
LONGEST = 130  # plies, after which it is a draw
LAST_RATE = 0.02  # SPSA's r_end; Fishtest's default of 0.002 hardly moves in so few games


@cache
def _openings() -> list[chess.Board]:
    boards = []
    with OPENINGS.open(encoding="latin-1") as file:
        while game := chess.pgn.read_game(file):
            if 6 <= (board := game.end().board()).ply() <= 12:
                boards.append(board)
    return boards


class Arena:
    """Two copies of the engine, which play each opening with both colours."""

    def __init__(self, engines: list[SimpleEngine], seed: list[int]) -> None:
        self.engines = engines
        self.rng = np.random.default_rng(seed)
        options = [engines[0].options[name] for name in DETUNED]
        self.bounds = np.array([(option.min, option.max) for option in options], float)
        self.defaults = np.array([option.default for option in options], float)

    def points(self, a: np.ndarray, b: np.ndarray, games: int) -> float:
        """What the setting b scores."""
        for engine, setting in zip(self.engines, (a, b), strict=True):
            engine.configure(FIXED | dict(zip(DETUNED, map(round, setting), strict=True)))
        first, second = self.engines
        scores = []
        while len(scores) < games:
            opening = _openings()[self.rng.integers(len(_openings()))]
            scores.append(_white_score(opening, second, first))
            scores.append(1 - _white_score(opening, first, second))
        return sum(scores[:games])


def _white_score(opening: chess.Board, white: SimpleEngine, black: SimpleEngine) -> float:
    board = opening.copy(stack=False)
    game = object()  # a new one makes the engines forget the last game
    leads = []
    while board.ply() < LONGEST:
        if outcome := board.outcome():
            return 0.5 if outcome.winner is None else float(outcome.winner)
        engine = white if board.turn == chess.WHITE else black
        played = engine.play(board, Limit(depth=1), game=game, info=INFO_SCORE)
        score = played.info.get("score")
        leads.append(score.white().score(mate_score=10**5) if score else 0)
        if len(leads) >= 4 and min(leads[-4:]) >= DECISIVE:
            return 1.0
        if len(leads) >= 4 and max(leads[-4:]) <= -DECISIVE:
            return 0.0
        board.push(played.move)
        if board.halfmove_clock == 0:  # earlier positions cannot recur, so the engine needs none
            board.clear_stack()
    return 0.5


@contextmanager
def _arena(seed: list[int]) -> Iterator[Arena]:
    with SimpleEngine.popen_uci(ENGINE) as first, SimpleEngine.popen_uci(ENGINE) as second:
        yield Arena([first, second], seed)


def _fastcab(arena: Arena) -> np.ndarray:
    duels = fastcab.oracles.duels(arena.points)
    rng = arena.rng.spawn(1)[0]
    return fastcab.maximize(
        duels, arena.bounds, GAMES, x0=START, min_batch=BATCH, aim="final", rng=rng
    ).x


def _spsa(arena: Arena) -> np.ndarray:
    """Fishtest's schedule, with a last probe of a twentieth of each range."""
    low, high = arena.bounds.T
    last_probe = (high - low) / 20
    x = START
    for done in np.arange(BATCH, GAMES + 1, BATCH) / GAMES:
        probe = last_probe / done**0.101
        gain = LAST_RATE * last_probe**2 * (1.1 / (0.1 + done)) ** 0.602
        signs = arena.rng.choice([-1, 1], len(x))
        sides = (np.clip(x + side * signs * probe, low, high) for side in (-1, 1))
        lead = 2 * arena.points(*sides, BATCH) - BATCH
        x = np.clip(x + gain / probe * lead * signs, low, high)
    return x


def _elo(tuner: Callable[[Arena], np.ndarray], seed: int) -> float:
    with _arena([seed, 0]) as arena:
        tuned = tuner(arena)
    with _arena([seed, 1]) as arena:
        share = arena.points(START, tuned, FURTHER_GAMES) / FURTHER_GAMES
    return 400 * np.log10(share / (1 - share))


def elo() -> Table:
    """Eight weights of the engine Toga II are detuned, and tuned again from 1,200 games at depth 1. The
    gain over the detuned engine is measured in 400 further games (mean and standard error of five
    runs). SPSA follows Fishtest's schedule with `r_end` 0.02.
    """
    yield ["setting", "Elo gain"]
    tuners = {
        "fastcab": _fastcab,
        "SPSA": _spsa,
        "the engine's defaults": lambda arena: arena.defaults,
    }
    for name, tuner in tuners.items():
        gains = [_elo(tuner, seed) for seed in range(SEEDS)]
        yield [name, f"{np.mean(gains):.0f} ± {np.std(gains, ddof=1) / SEEDS**0.5:.0f}"]


if __name__ == "__main__":
    main(elo)
