"""Time per call of each kernel."""

from .cases import KERNELS, SIZES


class Kernels:
    params = (list(KERNELS), list(SIZES), ["numba", "numpy"])
    param_names = ("kernel", "size", "backend")
    # A busy neighbour slows all samples of a round alike, so rounds are many and short.
    rounds, repeat = 4, 2

    def setup(self, kernel: str, size: str, backend: str) -> None:
        self.call = KERNELS[kernel].at(size, backend)

    def time_kernel(self, kernel: str, size: str, backend: str) -> None:
        self.call()
