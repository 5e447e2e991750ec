"""What a method of your own is made of, and the paper's Algorithms 1 and 2 on their own."""

from fastcab._data.wave import Wave

from ._base import Policy, Task
from ._linucb import BatchLinUCB, IteratedLinUCB

__all__ = ["BatchLinUCB", "IteratedLinUCB", "Policy", "Task", "Wave"]
