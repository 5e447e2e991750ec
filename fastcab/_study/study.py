"""The public face of a study."""

from __future__ import annotations

import csv
import json
import os
import secrets
import sqlite3
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TextIO

import numpy as np

from fastcab import _checks
from fastcab._core import files
from fastcab._core.ledger import Ledger
from fastcab._core.report import report
from fastcab._core.result import History, Result
from fastcab.plot._objective import draw
from fastcab.policies._base import Wave

from . import snapshot, storage
from .answer import Answer
from .parameters import NamedSpace
from .settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class StudyQuery:
    """A request to compare two named settings for ``n`` periods.

    If ``stay_put``, both sides are the same on purpose: run that setting, and tell no difference.
    """

    id: int
    a: dict[str, float]
    b: dict[str, float]
    n: int
    stay_put: bool


@dataclass(frozen=True)
class StudyStatus:
    """Where a study stands. The gain is over the start, as `Result` describes."""

    recommendation: dict[str, float]
    gain: float | None
    gain_interval: tuple[float, float] | None
    kept_start: bool
    method: str
    spent: int
    horizon: int
    answers: int
    open_queries: list[StudyQuery]
    done: bool
    gain_measured: bool = False


class Study:
    """Ask and tell in one SQLite file, which several processes may use at once.

    ``Study(path)`` opens a study, and `Study.create` makes one. Each call is a transaction that is
    on disk when it returns, or changes nothing. No file is held open in between.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self._cached: dict[str, Ledger] = {}  # the state last written here, by its token
        with storage.transaction(self.path, write=False) as db:
            self._settings = _read_settings(db)
        self._space = NamedSpace(self._settings.parameters)

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        /,
        parameters: Any = None,
        horizon: Any = None,
        **settings: Any,
    ) -> Self:
        """Start a study in a file that does not exist yet.

        Parameters
        ----------
        parameters
            For each name a ``(low, high)``, or a dict of ``low``, ``high`` and optionally
            ``start`` (the present setting), ``type`` (``"real"`` or ``"integer"``) and ``log``.
        horizon, method, noise, min_batch, options
            As for `Optimizer`.
        goal
            ``"maximize"`` or ``"minimize"``.
        link
            How wins and losses become a difference: ``"logistic"``, ``"probit"`` or ``"linear"``.
        seed
            Makes the queries repeatable.
        """
        return cls._create(Path(path), {"parameters": parameters, "horizon": horizon, **settings})

    @classmethod
    def _create(cls, path: Path, given: Mapping[str, Any]) -> Self:
        settings = Settings.parse(given)
        settings.plan(NamedSpace(settings.parameters))  # checks the method's settings
        storage.create(path, _as_json(settings))
        return cls(path)

    def ask(self) -> StudyQuery | None:
        """The next query, or None if the budget is spent or open queries must be answered first."""
        with self._change() as (db, ledger):
            query = ledger.ask()
            if query is None:
                return None
            row = query.id, json.dumps(query.a.tolist()), json.dumps(query.b.tolist()), query.n
            db.execute("INSERT INTO queries (id, a, b, n, state) VALUES (?, ?, ?, ?, 'open')", row)
            return self._query(*row)

    def tell(
        self,
        query: StudyQuery | int,
        difference: float | None = None,
        *,
        wins: int | None = None,
        losses: int | None = None,
        draws: int | None = None,
        periods: int | None = None,
        confirm: bool = False,
    ) -> None:
        """Answer a query, or its id.

        Give the mean ``difference`` f(b) - f(a) a period, or count b's ``wins``, ``losses`` and
        ``draws`` against a. ``periods`` is how many really ran: by default those counted or asked.
        A number far beyond the budget needs ``confirm``. If other settings were played, tell a
        query that holds them.
        """
        given = {
            "difference": difference,
            "wins": wins,
            "losses": losses,
            "draws": draws,
            "periods": periods,
        }
        with self._change() as (db, ledger):
            asked = self._close(db, query, "answered")
            played = query if isinstance(query, StudyQuery) else asked
            a, b = (self._space.check_setting(side, getattr(played, side)) for side in "ab")
            answer = Answer.parse(self._settings, played.n, bool((a == b).all()), **given)
            if not confirm:
                answer.check_budget(asked.n, ledger.spent, ledger.plan.horizon)
            sides = json.dumps(a.tolist()), json.dumps(b.tolist())
            db.execute("UPDATE queries SET a = ?, b = ? WHERE id = ?", (*sides, asked.id))
            columns = ", ".join(Answer._fields)
            db.execute(
                f"INSERT INTO answers (id, {columns}) VALUES (?, ?, ?, ?, ?, ?)",
                (asked.id, *answer),
            )
            y, pair = self._settings.sign * answer.difference, np.array([a, b])
            if asked.id in ledger.open:
                ledger.tell(asked.id, y, answer.periods, pair)
            else:
                ledger.reserved -= asked.n
                past = Wave(self._space.to_unit(pair[None]), np.array([answer.periods]))
                ledger.inherit(past, np.array([y]), None, charged=True)

    def abandon(self, query: StudyQuery | int) -> None:
        """Give up an open query. Its periods return to the budget, and its pair is asked anew."""
        with self._change() as (db, ledger):
            asked = self._close(db, query, "abandoned")
            if asked.id in ledger.open:
                ledger.abandon(asked.id)
            else:
                ledger.reserved -= asked.n

    def extend(self, horizon: float) -> None:
        """Raise the horizon to a new total."""
        total = _checks.whole("horizon", horizon)
        with self._change() as (db, ledger):
            if total <= ledger.plan.horizon:
                raise ValueError(
                    f"the new horizon must be above the present {ledger.plan.horizon:,}, not {total:,}"
                )
            ledger.plan.extend(total)
            db.execute(
                "UPDATE study SET settings = ?",
                (_as_json(replace(_read_settings(db), horizon=total)),),
            )

    def status(self) -> StudyStatus:
        """The recommendation and its gain, the budget, and the open queries."""
        result, ledger, waiting = self._read()
        return StudyStatus(
            recommendation=self._space.label(result.x),
            gain=result.gain,
            gain_interval=result.gain_interval,
            kept_start=result.kept_x0,
            method=result.method,
            spent=ledger.spent,
            horizon=ledger.plan.horizon,
            answers=result.nit,
            open_queries=waiting,
            done=result.success and not waiting,
            gain_measured=result.gain_measured,
        )

    def result(self) -> Result:
        """The recommendation and history as arrays, with parameters in the order of creation."""
        return self._read()[0]

    def plot(self) -> Figure:
        """The fitted objective, as `fastcab.plot.objective` draws it."""
        return draw(self.result(), self._space, self._space.names)

    def export(self, file: str | os.PathLike[str] | TextIO) -> None:
        """Write every query, with its answer if it has one, as CSV."""
        if isinstance(file, (str, os.PathLike)):
            with (
                files.replacing(Path(file)) as draft,
                draft.open("w", newline="", encoding="utf-8") as opened,
            ):
                return self.export(opened)
        rest = ["n", *Answer._fields, "asked_at", "told_at"]
        with storage.transaction(self.path, write=False) as db:
            source = "queries LEFT JOIN answers USING (id) ORDER BY id"
            rows = db.execute(f"SELECT id, state, a, b, {', '.join(rest)} FROM {source}").fetchall()
        # The prefixes keep a name such as "=1+1" from reading as a formula in a spreadsheet.
        sides = [f"{side}.{name}" for side in "ab" for name in self._space.names]
        csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n").writerow(
            ["id", "state", "stay_put", *sides, *rest]
        )
        writer = csv.writer(file, lineterminator="\n")
        for id_, state, a, b, *others in rows:
            query = self._query(id_, a, b, 0)
            writer.writerow(
                [id_, state, query.stay_put, *query.a.values(), *query.b.values(), *others]
            )
        return None

    def _query(self, id_: int, a: str, b: str, n: int) -> StudyQuery:
        first, second = (self._space.label(np.array(json.loads(side))) for side in (a, b))
        return StudyQuery(id_, first, second, n, first == second)

    def _close(self, db: sqlite3.Connection, query: StudyQuery | int, state: str) -> StudyQuery:
        id_ = (
            query.id
            if isinstance(query, StudyQuery)
            else _checks.whole("a query's id", query, low=0)
        )
        row = db.execute("SELECT state, id, a, b, n FROM queries WHERE id = ?", (id_,)).fetchone()
        if row is None or row[0] != "open":
            raise ValueError(f"query {id_} {f'was already {row[0]}' if row else 'is unknown'}")
        db.execute("UPDATE queries SET state = ? WHERE id = ?", (state, id_))
        return self._query(*row[1:])

    def _read(self) -> tuple[Result, Ledger, list[StudyQuery]]:
        with storage.transaction(self.path, write=False) as db:
            ledger, history = self._restore(db), self._history(db)
            rows = db.execute("SELECT id, a, b, n FROM queries WHERE state = 'open'").fetchall()
        result = report(ledger.plan, history, ledger.spent, self._settings.sign)
        return result, ledger, [self._query(*row) for row in rows]

    def _history(self, db: sqlite3.Connection) -> History:
        source = "answers JOIN queries USING (id) ORDER BY position"
        rows = db.execute(f"SELECT a, b, periods, difference FROM {source}").fetchall()
        a, b = (
            np.array([json.loads(row[side]) for row in rows]).reshape(-1, self._space.dim)
            for side in (0, 1)
        )
        return History(
            a, b, np.array([row[2] for row in rows], np.int64), np.array([row[3] for row in rows])
        )

    @contextmanager
    def _change(self) -> Iterator[tuple[sqlite3.Connection, Ledger]]:
        """A transaction, at whose end the policy's state is stored along with the record."""
        with storage.transaction(self.path, write=True) as db:
            stamp = db.execute("SELECT token FROM cache").fetchone()
            # Taken out, so that a change which fails midway leaves nothing half done in memory.
            ledger = (stamp and self._cached.pop(stamp[0], None)) or self._restore(db)
            yield db, ledger
            token = secrets.token_hex(8)
            db.execute("DELETE FROM cache")
            db.execute(
                "INSERT INTO cache VALUES (?, ?, ?)",
                (snapshot.fingerprint(), token, snapshot.dump(ledger)),
            )
        self._cached = {token: ledger}

    def _restore(self, db: sqlite3.Connection) -> Ledger:
        """The stored state or, if other code wrote it or it is damaged, a new one from the record."""
        row = db.execute(
            "SELECT state FROM cache WHERE fingerprint = ?", (snapshot.fingerprint(),)
        ).fetchone()
        if row:
            with suppress(ValueError, KeyError, EOFError, zipfile.BadZipFile):
                return snapshot.load(row[0], self._space)
        ledger, history = Ledger(_read_settings(db).plan(self._space)), self._history(db)
        if len(history):
            pairs = self._space.to_unit(np.stack([history.a, history.b], axis=1))
            ledger.inherit(
                Wave(pairs, history.n), self._settings.sign * history.y, None, charged=True
            )
        totals = "coalesce(max(id) + 1, 0), coalesce(sum(n * (state = 'open')), 0)"
        ledger.next_id, ledger.reserved = db.execute(f"SELECT {totals} FROM queries").fetchone()
        return ledger


def _read_settings(db: sqlite3.Connection) -> Settings:
    return Settings.parse(json.loads(db.execute("SELECT settings FROM study").fetchone()[0]))


def _as_json(settings: Settings) -> str:
    return json.dumps(asdict(settings), default=float)
