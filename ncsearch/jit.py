"""The one way in which hot loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

_KNOWN_INSIDE = "0.68."
"""The Numba release whose private parts `_load` was tested with; others load the usual way."""


def kernel(function: F) -> F:
    """Compile on first use, keep the machine code on disk, and release the GIL.

    Numba's cache watches only the kernel's own file: after editing a helper, touch its callers.
    """
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    if numba.__version__.startswith(_KNOWN_INSIDE) and hasattr(compiled, "_cache"):
        compiled._cache.load_overload = partial(_load, compiled._cache)
    return cast(F, compiled)


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """Numba's own loading, less the import of its whole compiler, which takes 0.4 s."""
    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)


def inlined(function: F) -> F:
    """A helper of kernels: it allocates nothing, so it need not count references to arrays."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))
