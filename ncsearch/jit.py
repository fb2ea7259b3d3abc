"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL.

    Numba's cache watches only the kernel's own file: after editing a helper, touch its callers.
    """
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: F) -> F:
    """A helper of kernels: it allocates nothing, so it need not count references to arrays."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))
