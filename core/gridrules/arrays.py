"""Names for the kinds of array that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Bools: TypeAlias = NDArray[np.bool_]

PerStep: TypeAlias = NDArray[Any]
"""One Pyomo variable, parameter or linear expression per step. Arithmetic works element by element."""

# Instants and lengths are whole seconds, instants counted from 1970.
HOUR = 3600
DAY = 24 * HOUR
