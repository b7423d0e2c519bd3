"""Hold the numerical libraries to one thread."""

from contextlib import AbstractContextManager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    # Once glibc has freed one large block, it stops handing each medium one back to the
    # kernel. That spares a fit a page fault for every temporary array, and touches no memory.
    np.empty(24 * 2**20, dtype=np.uint8)
    # Finding the loaded libraries takes milliseconds, which is more than a small fit.
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Limit BLAS and OpenMP to one thread.

    Our products are too small to gain from more, and the order of a threaded sum would
    make the last digits of a fit depend on the machine.
    """
    return _controller().limit(limits=1)
