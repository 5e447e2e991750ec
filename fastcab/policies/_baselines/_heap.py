"""Arms in a binary heap, so that the one with the highest index is found in logarithmic time."""

from fastcab.kernels._compile import inlined as njit
from fastcab.kernels._types import Floats, Ints


@njit
def _is_ahead(index: Floats, arm: int, other: int) -> bool:
    return index[arm] > index[other] or (index[arm] == index[other] and arm < other)


@njit
def sift_down(heap: Ints, size: int, index: Floats) -> None:
    """Put the top arm in its place, after its index has changed."""
    arm = heap[0]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            child += _is_ahead(index, heap[child + 1], heap[child])
        if _is_ahead(index, arm, heap[child]):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = arm


@njit
def push(heap: Ints, index: Floats, arm: int) -> None:
    """Add an arm to a heap that holds all those with lower numbers."""
    place = arm
    while place and _is_ahead(index, arm, heap[(place - 1) // 2]):
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = arm
