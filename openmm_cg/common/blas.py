"""Keeping BLAS to one thread where its threads would only compete with ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# Finding the libraries takes milliseconds, and must wait until SciPy has loaded its own.
_thread_pools = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _thread_pools().limit(limits=1):
        yield
