# SPDX-License-Identifier: GPL-3.0-or-later
"""What makes the package a backend of scipy.fft: `scipy.fft.set_backend(dmtfft)`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from . import numpy_api

__ua_domain__ = "numpy.scipy.fft"

_SINGLE_PRECISION = (np.float16, np.float32, np.complex64)


def _arguments(x: Any, n: Any = None, axis: Any = -1, norm: Any = None, overwrite_x: Any = False,
               workers: Any = None, *, plan: Any = None) -> tuple[Any, ...]:
    """SciPy's signature. overwrite_x and workers only permit what we have no need of."""
    return np.asarray(x), n, axis, norm, plan


def __ua_function__(method: Callable[..., object], args: tuple[Any, ...],
                    kwargs: dict[str, Any]) -> object:
    """SciPy takes over what is declined: other transforms, plans, and double precision."""
    if method.__name__ not in numpy_api.__all__:
        return NotImplemented
    try:
        x, n, axis, norm, plan = _arguments(*args, **kwargs)
        if plan is not None or x.dtype.type not in _SINGLE_PRECISION:
            return NotImplemented
        return getattr(numpy_api, method.__name__)(x, n=n, axis=axis, norm=norm)
    except (TypeError, ValueError):  # a size beyond ours, or an error for SciPy to word
        return NotImplemented
