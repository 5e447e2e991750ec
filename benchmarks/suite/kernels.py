"""Time per call of each kernel."""

from . import ROUNDS
from .cases import KERNELS, SIZES


class Kernels:
    params = (list(KERNELS), list(SIZES), ["numba", "numpy"])
    param_names = ("kernel", "size", "backend")
    rounds = ROUNDS
    repeat = 1

    def setup(self, kernel: str, size: str, backend: str) -> None:
        self.call = KERNELS[kernel].at(size, backend)

    def time_kernel(self, kernel: str, size: str, backend: str) -> None:
        self.call()
