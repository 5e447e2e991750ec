"""No output costs a file."""

import errno
import os
from pathlib import Path

import pytest

from fastcab import Study
from fastcab._formats import files
from tests.helpers import invoke

SETTINGS = "horizon = 600\n[parameters.price]\nlow = 1\nhigh = 9\n"
WRITERS = [
    ("study", "export", "a.study"),
    ("study", "plot", "a.study"),
    ("run", "quadratic", "--horizon", 100, "--plot"),
    ("run", "quadratic", "--horizon", 100, "--jobs", 1, "--csv"),
]


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = Study.create("a.study", {"x": (0, 1)}, 1000, seed=0)
    for _ in range(6):
        query = study.ask()
        study.tell(query, query.b["x"] - query.a["x"])
    return study


def names():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize("words", WRITERS)
@pytest.mark.parametrize(
    "content",
    [None, SETTINGS.encode(), SETTINGS.encode("utf-16"), SETTINGS.replace("600", "6,00").encode()],
    ids=["study", "settings", "utf-16", "mistyped"],
)
def test_no_command_replaces_a_study_or_settings(words, content, study):
    content = content or study.path.read_bytes()
    Path("precious").write_bytes(content)
    Path("link.png").symlink_to("precious")
    assert (invoke(*words, "link.png").exit_code, Path("precious").read_bytes()) == (1, content)


@pytest.mark.parametrize("words", WRITERS)
def test_an_earlier_output_is_replaced_and_keeps_its_mode(words):
    invoke(*words, "out.svg")
    Path("out.svg").chmod(0o600)
    assert invoke(*words, "out.svg").exit_code == 0
    assert (names(), Path("out.svg").stat().st_mode & 0o777) == (["a.study", "out.svg"], 0o600)


def test_a_failed_write_keeps_the_old_file(study, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path("a.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"a\.csv: No space"):
        study.export("a.csv")
    assert (names(), Path("a.csv").read_text()) == (["a.csv", "a.study"], "old")


def test_a_device_is_written_to_not_replaced(study):
    study.export(os.devnull)
    assert not Path(os.devnull).is_file()


@pytest.mark.parametrize("links", [True, False])
def test_a_new_file_appears_whole_and_its_folder_is_synced(links, monkeypatch):
    def no_links(*_):
        raise PermissionError

    synced = []
    monkeypatch.setattr(
        files, "_sync", lambda path: synced.append((path.is_dir(), Path("b").exists()))
    )
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    Study.create("b", {"x": (0, 1)}, 10)
    assert synced == [(False, False), (True, True)]
    with pytest.raises(FileExistsError):
        Study.create("b", {"x": (0, 1)}, 20)
    assert (names(), Study("b").status().horizon) == (["a.study", "b"], 10)


def test_an_empty_file_does_not_block_a_new_study():
    Path("b").touch()
    assert Study.create("b", {"x": (0, 1)}, 10).status().horizon == 10
