"""The public face of a study."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TextIO

import numpy as np

from fastcab import _checks
from fastcab._core.metrics import Metrics, parse_metrics
from fastcab._core.report import DRIFT_ADVICE
from fastcab._core.result import DriftWarning, Result
from fastcab._core.scheduler import SIDES
from fastcab._formats import dialect, files, tables
from fastcab._store import database
from fastcab._store.log import Event
from fastcab._store.session import Session, Store
from fastcab._store.study_format import STUDY

from . import answer as answers
from . import export, record
from .record import QueryRecord, answer_event, as_played, as_query, entry_in, other_answers
from .settings import Settings
from .state import State, enter, result_of
from .status import status_of
from .views import StudyQuery, StudyStatus

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study:
    """Ask and tell in one SQLite file, which several processes may use at once.

    Each call is a transaction that is on disk when it returns, or changes nothing. No file is held
    open in between.

    Parameters
    ----------
    path : path
        A study that `Study.create` has made.

    Examples
    --------
    >>> study = Study.create("a.study", {"price": {"low": 4.99, "high": 9.99, "step": 1}}, 1000)
    >>> query = study.ask()
    >>> Study("a.study").tell(query.id, 0.25, periods=80)["periods"]
    80
    >>> study.status().spent
    80
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self._store = Store(self.path, STUDY, State)

    @classmethod
    def create(
        cls,
        path: str | os.PathLike[str],
        /,
        parameters: Any = None,
        horizon: Any = None,
        **settings: Any,
    ) -> Self:
        """Start a study.

        Parameters
        ----------
        path : path
            A file that does not exist yet.
        parameters : dict
            Maps each name to a ``(low, high)`` or to a dict. The dict has ``low`` and ``high``, and
            optionally ``step``, ``type`` (``"real"`` or ``"integer"``) and ``log``; or it has ordered
            numeric ``values``; or it has ``choices``. It may also give the current value as
            ``start``. Rounding to steps never makes the two sides of a query equal.
        horizon : int
            The number of periods to spend.
        **settings
            ``method``, ``noise``, ``min_batch``, ``options``, ``aim``, ``drift``, ``cycle``,
            ``max_batch`` and ``guardrails`` as for `Optimizer`;
            ``goal``, ``"maximize"`` or ``"minimize"``; ``constraints``, such as
            ``["a + 2*b <= 10"]``; ``link``, which converts wins into a difference as in
            `fastcab.oracles.duels`; and ``seed``.

        Returns
        -------
        Study
            The new study.
        """
        given = {"parameters": parameters, "horizon": horizon, **settings}
        return cls._create(Path(path), Settings.parse(given))

    @classmethod
    def _create(cls, path: Path, settings: Settings) -> Self:
        settings.experiment(settings.space())  # checks the method's settings
        database.create(path, STUDY, settings.as_json())
        settings.warn_of_cycle()
        return cls(path)

    def ask(self) -> StudyQuery | None:
        """Open the next query.

        Returns
        -------
        StudyQuery or None
            None if the budget is spent or assigned to open queries, or open queries must be answered
            first.
        """
        with self._store.session(write=True) as now:
            if (event := now.state.ask()) is None:
                return None
            now.append(event)
            return as_query(now.state.settings, record.fold([event])[event.id or 0])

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
        **answer: Any,
    ) -> dict[str, Any]:
        """Answer a query, in one of five forms. It warns if the answer looks like a mistake.

        Parameters
        ----------
        query : StudyQuery or int
            An open query, or its id. If other settings were played, give a query that holds them.
        difference : float, optional
            The mean of f(b) - f(a) per period.
        wins, losses, draws : int, optional
            How b did against a, in duels.
        periods : int, optional
            The number of periods actually played. By default it follows from the counts, or else is
            as asked.
        confirm : bool
            Accept periods far beyond the budget.
        **answer
            ``error``, the difference's standard error. Or ``pentanomial``, the numbers of pairs of games
            in which b scored 0, ½, 1, 1½ and 2. Or ``visitors_a`` and ``visitors_b``, with
            ``total_a`` and ``total_b`` or with ``conversions_a`` and ``conversions_b``.

            Or ``rows``, a CSV file or a workbook with a row for each visitor, and optionally its
            ``side_column``, ``value_column``, ``label_a`` and ``label_b``. Rows with the same
            ``unit_column`` are summed, ``per_column`` makes the value a ratio, and visitors beyond
            those with rows count as 0. ``encoding``, ``decimal`` and ``sheet`` are as for `add_from`.

            Columns and labels that are not given are those of the study's last file.

            With any form, ``metrics`` as in `Answer`. A file's ``metric_columns`` are read as metrics,
            and so are those that the study has. One that is not ready yet may follow through `correct`.

        Returns
        -------
        dict
            What was understood: ``id``, ``difference``, ``error``, ``periods`` and any ``metrics``.
        """
        games = {"wins": wins, "losses": losses, "draws": draws}
        given = {"difference": difference, "periods": periods, **games, **answer}
        return self._answer("answer", query, given, confirm)

    def correct(
        self, id: int, difference: float | None = None, *, confirm: bool = False, **answer: Any
    ) -> dict[str, Any]:
        """Replace an answer, even a retracted one. The old value stays in the record and the export.

        Parameters
        ----------
        id : int
            The query's id.
        difference, confirm, **answer
            As for `tell`. The periods and the metrics stay as they were, unless they are given or counted.
            With ``metrics`` alone, the rest of the answer stays too.

        Returns
        -------
        dict
            As from `tell`.
        """
        return self._answer("correct", id, {"difference": difference, **answer}, confirm)

    def retract(self, id: int) -> None:
        """Take an answer back. Its periods return to the budget, and its value stays in the record.

        Parameters
        ----------
        id : int
            The query's id.
        """
        with self._store.session(write=True) as now:
            now.rewrite(Event("retract", entry_in(now.log, id, "answered", "added").id))

    def abandon(self, query: StudyQuery | int) -> None:
        """Give up a query. Its periods return to the budget, and its pair is asked again.

        Parameters
        ----------
        query : StudyQuery or int
            An open query, or its id.
        """
        with self._store.session(write=True) as now:
            enter(now, Event("abandon", entry_in(now.log, query, "open").id))

    def fail(self, query: StudyQuery | int, side: str = "both") -> None:
        """Close a query that could not run. It uses no budget, and the search avoids the setting.

        Parameters
        ----------
        query : StudyQuery or int
            An open query, or its id.
        side : str
            The setting at fault: ``"a"``, ``"b"`` or ``"both"``.
        """
        details = {"side": _checks.choice("side", side, SIDES)}
        with self._store.session(write=True) as now:
            entry = entry_in(now.log, query, "open")
            pair = as_played(now.state.settings, entry, query)
            enter(now, Event("fail", entry.id, details=details, pair=json.dumps(pair)))

    def add(
        self,
        a: Mapping[str, Any],
        b: Mapping[str, Any],
        periods: int,
        difference: float,
        error: float | None = None,
        *,
        metrics: Mapping[str, Any] | None = None,
    ) -> int:
        """Learn from a comparison that was made elsewhere. It costs no budget.

        Parameters
        ----------
        a, b : dict
            A value for every parameter, within its range.
        periods, difference, error, metrics
            As for `tell`, but metrics may be left out.

        Returns
        -------
        int
            Its id, for `correct` and `retract`.
        """
        given = {"periods": periods, "difference": _checks.real("the difference", difference)}
        with self._store.session(write=True) as now:
            pair = now.state.space.check_setting("a", a), now.state.space.check_setting("b", b)
            told = answers.parse(
                now.state.settings,
                _checks.whole("periods", periods),
                False,
                given | {"error": error, "metrics": metrics},
            )
            now.state.scheduler.experiment.metrics.check(told.metrics, told.levels)
            event = answer_event("add", now.state.scheduler.next_id, told, pair)
            enter(now, event)
            return event.id or 0

    def add_from(
        self,
        file: str | os.PathLike[str],
        *,
        encoding: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> list[int]:
        """`add` every answered comparison in an export that the study lacks, all or none.

        Parameters
        ----------
        file : path
            CSV or a workbook with the columns ``a.NAME``, ``b.NAME``, ``periods`` and ``difference``.
        encoding, decimal, sheet : str, optional
            For a file that could be read two ways: its code page, ``"point"`` or ``"comma"``, and
            the name of a workbook's sheet.

        Returns
        -------
        list of int
            Their ids.
        """
        with self._store.session(write=True) as now, dialect.reading(encoding, decimal, sheet):
            read = export.read(Path(file), now.state.settings)
            found = export.unseen(read, now.state.settings, record.fold(now.log.read()).values())
            if known := len(read) - len(found):
                warnings.warn(
                    f"{known:,} of the comparisons in {file} are in the study already, and are left out",
                    stacklevel=2,
                )
            if not found:
                return []
            names = {name: entry for _, told in found for name, entry in told.metrics.items()}
            levels = {name: sides for _, told in found for name, sides in told.levels.items()}
            now.state.scheduler.experiment.metrics.check(names, levels)
            first = now.state.scheduler.next_id
            now.rewrite(
                *(
                    answer_event("add", first + i, told, pair)
                    for i, (pair, told) in enumerate(found)
                )
            )
            return list(range(first, first + len(found)))

    def change(
        self,
        parameters: Mapping[str, Any] | None = None,
        *,
        drift: bool | None = None,
        cycle: int | None = None,
        max_batch: float | None = None,
        guardrails: Mapping[str, Any] | None = None,
    ) -> None:
        """Move ranges or limits, fix parameters or add some. Every answer is kept.

        Parameters
        ----------
        parameters : dict, optional
            For each name that changes, the keys that change, a ``(low, high)``, or one value to fix
            it at. A new name needs as ``start`` the value that it had so far. A start that is no
            longer allowed moves to the nearest value that is, with a warning.
        drift, cycle, max_batch : optional
            As for `Optimizer`. A cycle of 1 is none, and an infinite ``max_batch`` no limit.
        guardrails : dict, optional
            The new limits of each metric whose guardrail changes, or None to drop it.
        """
        given = {"drift": drift, "cycle": cycle, "max_batch": max_batch, "guardrails": guardrails}
        options = {key: value for key, value in given.items() if value is not None}
        with self._store.session(write=True) as now:
            settings = now.state.settings.with_options(options)
            if parameters is not None or not options:
                settings = settings.changed(parameters)
                record.check_log_scales(settings, record.fold(now.log.read()).values())
            if guardrails:
                record.check_levels(settings, record.fold(now.log.read(pairs=False)))
            now.rewrite(Event("change", details={"settings": settings.as_json()}))
        if cycle is not None:
            settings.warn_of_cycle()

    def extend(self, horizon: float) -> None:
        """Raise the budget. The closing check moves to the new end, and what it measured still counts.

        Parameters
        ----------
        horizon : int
            The new total.
        """
        with self._store.session(write=True) as now:
            total = _checks.whole("horizon", horizon, low=now.state.scheduler.experiment.min_batch)
            if total <= (present := now.state.scheduler.experiment.horizon):
                raise ValueError(
                    f"the new horizon must be above the present {present:,}, not {total:,}"
                )
            enter(now, Event("extend", n=total))

    def finish(self, check: bool = True) -> None:
        """End the search early. `extend` resumes the study.

        Parameters
        ----------
        check : bool
            Whether to go to the closing check against the start, whose queries `ask` then gives.
            If not, or if there is no start, the study stops at once and abandons its open queries.
        """
        with self._store.session(write=True) as now:
            scheduler = now.state.scheduler
            horizon = scheduler.early_horizon() if check else None
            if horizon is None:
                for id_ in list(scheduler.open):
                    enter(now, Event("abandon", id_))
            details = {"check": horizon is not None}
            enter(
                now,
                Event("finish", n=scheduler.spent if horizon is None else horizon, details=details),
            )

    def status(self) -> StudyStatus:
        """Return the current status of the study.

        Returns
        -------
        StudyStatus
            The recommendation and its gain, the budget, and the open queries.
        """
        with self._store.session(keep=False) as now:
            return status_of(now)

    def result(self) -> Result:
        """Give the recommendation and the history as arrays.

        Returns
        -------
        Result
            Parameters are in the order of their creation. A choice is its place in the list, or -1
            if it is no longer in it, and its ``x_interval`` is NaN.
        """
        with self._store.session() as now:
            result = result_of(now)[0]
            space = now.state.space
            answered = record.answered(record.fold(now.log.read()))
        if result.drifted:
            warnings.warn(DRIFT_ADVICE, DriftWarning, stacklevel=2)
        sides = [side for entry, _ in answered for side in entry.pair(now.state.settings)]
        table = space.places(sides)
        return replace(
            result,
            x=space.numbers(result.x),
            x0=None if result.x0 is None else space.numbers(result.x0),
            candidate=None if result.candidate is None else space.numbers(result.candidate),
            history=replace(result.history, a=table[::2], b=table[1::2]),
            bounds=np.array(
                [(p.low, p.high) for p in now.state.settings.parameters.values()], float
            ),
        )

    def plot(self) -> Figure:
        """Draw the fitted objective, and how the recommendation and its gain have moved.

        Returns
        -------
        matplotlib.figure.Figure
            With many parameters it shows each one's move from its start instead of the objective.
        """
        from .figure import draw

        with self._store.session(keep=False) as now:
            first = Settings.from_json(now.log.settings())
            events = now.log.read()
            state = now.state
        return draw(first, events, state)

    def export(self, file: str | os.PathLike[str] | TextIO) -> None:
        """Write every query, with its answer if it has one, as CSV or as a workbook.

        Parameters
        ----------
        file : path or text file
            A path is replaced whole, but never if it holds a study or settings. If it ends in
            ``.xlsx`` it becomes a workbook.
        """
        settings, entries = self._entries()
        if isinstance(file, (str, os.PathLike)):
            tables.save(
                Path(file), *export.table(settings, entries), export.is_ascii(settings, entries)
            )
        else:
            tables.write(file, *export.table(settings, entries))

    def report(self, file: str | os.PathLike[str]) -> None:
        """Write one HTML page that needs no network: the verdict, the plots, and every comparison.

        Parameters
        ----------
        file : path
            It is replaced as by `export`.
        """
        from .report import page_of

        files.check_output(Path(file))
        page_of(self.path.stem, self.status(), *self._entries(), self.plot).save(Path(file))

    def _entries(self) -> tuple[Settings, list[QueryRecord]]:
        with self._store.session() as now:
            return record.present_settings(now.log), list(record.fold(now.log.read()).values())

    def _open_ids(self) -> list[int]:
        with self._store.session() as now:
            return sorted(now.state.scheduler.open)

    def _settings(self) -> Settings:
        with self._store.session() as now:
            return record.present_settings(now.log)

    def _answer(
        self, kind: str, query: StudyQuery | int, given: dict[str, Any], confirm: bool
    ) -> dict[str, Any]:
        states = ("open",) if kind == "answer" else ("answered", "added", "retracted")
        if given.get("rows") is not None:  # a long file is read before others are locked out
            with self._store.session() as now:
                settings = now.state.settings
                known = _metrics_beside(now, kind, query).names
                layout = record.last_layout(now.log)
            told = answers.parse(settings, 1, False, given, known, layout)
        with self._store.session(write=True) as now:
            entry = entry_in(now.log, query, *states)
            scheduler = now.state.scheduler
            pair = as_played(now.state.settings, entry, query)
            before = entry.answer or next(reversed(entry.earlier), None)
            asked = entry.opened.n or 0
            usual = before.n if before else query.n if isinstance(query, StudyQuery) else asked
            metrics = _metrics_beside(now, kind, query)
            if before and answers.has_metrics_alone(given):
                further, levels = parse_metrics(given["metrics"])
                told = record.without_metrics(before)._replace(metrics=further, levels=levels)
            elif given.get("rows") is None:
                told = answers.parse(
                    now.state.settings,
                    _checks.whole("the query's n", usual),
                    pair[0] == pair[1],
                    given,
                )
            metrics.check(told.metrics, told.levels, late=kind == "correct")
            if before:
                # A whole new answer with metrics drops a name that only the old one had, such as a typo.
                whole = told.metrics and not answers.has_metrics_alone(given)
                kept = metrics.names if whole else record.metrics_in(before)
                told = record.amended(before, told, kept)
            if not (confirm or entry.added):
                others = scheduler.spent - (entry.answer.n or 0 if entry.answer else 0)
                answers.check_budget(told.periods, asked, others, scheduler.experiment.horizon)
            others_told = other_answers(now.log, entry.id)
            event = answer_event(kind, entry.id, told, pair)
            if kind == "answer":
                enter(now, event)
            else:
                now.rewrite(event)
            distrusted = (
                kind == "answer"
                and now.state.scheduler.rows - 1 in now.state.scheduler.experiment.distrusted()
            )
        if given.get("periods") is None and not answers.has_metrics_alone(given):
            answers.warn_of_counts(entry.id, told, asked)
        if pair[0] != pair[1]:
            sizes = [other.difference or 0.0 for other in others_told]
            answers.warn_of_size(entry.id, told.difference, sizes, distrusted)
            answers.warn_of_split(entry.id, told)
            digests = {e.details["rows"]: e.id or 0 for e in others_told if "rows" in e.details}
            answers.warn_of_repeat(entry.id, told, digests)
        return {
            "id": entry.id,
            "difference": told.difference,
            "error": told.error,
            "periods": told.periods,
        } | ({"metrics": told.metrics} if told.metrics else {})


def _metrics_beside(now: Session[State], kind: str, query: StudyQuery | int) -> Metrics:
    """The study's metrics. For a correction, those that it would have without that answer."""
    if kind == "answer":
        return now.state.scheduler.experiment.metrics
    answered = record.answered(record.fold(now.log.read(pairs=False)))
    id_ = query.id if isinstance(query, StudyQuery) else query
    others = (told for entry, told in answered if entry.id != id_)
    metrics = record.metrics_of(now.state.settings, others)
    metrics.baselines = now.state.scheduler.experiment.metrics.baselines
    return metrics
