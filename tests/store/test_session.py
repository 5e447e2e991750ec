"""The store, under a state that only adds numbers up."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fastcab._store import database, snapshot
from fastcab._store.log import Event, EventLog
from fastcab._store.session import Replayable, Store

KIND = database.Format("sum", b"test", 1, EventLog)


class Total(Replayable):
    cache_every = 4

    def __init__(self, total):
        self.total = total
        self.replayed = 0

    @classmethod
    def restart(cls, settings, events):
        return cls(sum(event.n or 0 for event in events))

    def follows(self, event):
        self.total += event.n
        self.replayed += 1
        return True

    def dump(self):
        return str(self.total).encode()

    @classmethod
    def load(cls, blob, log):
        return cls(int(blob))


def new_store(path):
    database.create(path, KIND, "{}")
    return Store(path, KIND, Total)


def add(store, n):
    with store.session(write=True) as now:
        now.state.total += n
        now.append(Event("add", n=n))


def state(store):
    with store.session() as now:
        return now.state


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 9)), max_size=20))
def test_every_object_sees_all_events_and_a_new_one_replays_few(tmp_path_factory, calls):
    path = tmp_path_factory.mktemp("store") / "sum"
    stores = [new_store(path), *(Store(path, KIND, Total) for _ in range(2))]
    for writer, n in calls:
        add(stores[writer], n)
    assert {state(store).total for store in stores} == {sum(n for _, n in calls)}
    assert state(Store(path, KIND, Total)).replayed < Total.cache_every


def test_a_change_that_fails_midway_leaves_neither_file_nor_memory_changed(tmp_path):
    store = new_store(tmp_path / "sum")
    add(store, 1)

    def fail():
        with store.session(write=True) as now:
            now.state.total += 5
            now.append(Event("add", n=5))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert state(store).total == 1


def test_a_restored_copy_overrules_what_is_remembered(tmp_path):
    store = new_store(tmp_path / "sum")
    add(store, 1)
    shutil.copy(store.path, tmp_path / "copy")
    add(store, 2)
    shutil.copy(tmp_path / "copy", store.path)
    assert state(store).total == 1


def test_a_file_without_a_cache_gains_one(tmp_path):
    store = new_store(tmp_path / "sum")
    for _ in range(9):
        add(store, 1)
    with closing(sqlite3.connect(store.path)) as db, db:
        db.execute("DROP TABLE cache")
    assert state(Store(store.path, KIND, Total)).replayed == 9
    add(store, 1)
    reopened = state(Store(store.path, KIND, Total))
    assert (reopened.total, reopened.replayed) == (10, 0)


def test_a_snapshot_holds_only_classes_of_the_package():
    with pytest.raises(TypeError, match="cannot hold"):
        snapshot.dump(Total(1))
