"""Time from a fresh interpreter."""

from . import ROUNDS

_RUN = "import fastcab; fastcab.simulate('wendland1', 1e5, {!r}, rng=0)"
_NO_CACHE = """
import os, tempfile
folder = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = folder.name
"""


def timeraw_import() -> str:
    return "import fastcab"


timeraw_import.rounds = ROUNDS
timeraw_import.repeat = 1


class FirstRun:
    params = (["tournament", "gp"],)
    param_names = ("method",)
    number = 1
    repeat = 1
    rounds = 4
    warmup_time = 0
    timeout = 300

    def timeraw_cold_compile(self, method: str) -> tuple[str, str]:
        return _RUN.format(method), _NO_CACHE
