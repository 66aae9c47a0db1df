"""Choosing the number of BLAS threads by the size of the work."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

# Below this matrix size, waking a second thread costs more than it saves.
THREADED_SIZE = 1000


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def blas_threads(size: int) -> AbstractContextManager[object]:
    """A context in which BLAS uses one thread, unless the matrices have at least THREADED_SIZE rows."""
    return nullcontext() if size >= THREADED_SIZE else _controller().limit(limits=1, user_api="blas")
