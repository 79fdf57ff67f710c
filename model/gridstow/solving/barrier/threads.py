"""Share work among cores. The kernels and NumPy's larger operations release Python's lock."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Found = TypeVar("Found")


class Threads(ThreadPoolExecutor):
    def __init__(self, count: int) -> None:
        super().__init__(count, initializer=np.seterr, initargs=("ignore",))  # an infeasible program overflows
        self._count = count

    def each(self, work: Callable[[Item], Found], items: Sequence[Item]) -> list[Found]:
        """Each thread, the caller's too, takes the next item that is left."""
        left, found = enumerate(items), dict[int, Found]()

        def take() -> None:
            for number, item in left:
                found[number] = work(item)

        others = [self.submit(take) for _ in range(min(self._count, len(items)) - 1)]
        try:
            take()
        finally:
            deque(left, 0)  # after Ctrl-C, the others take no more
            for other in others:
                other.cancel() or other.result()
        return [found[number] for number in range(len(items))]
