"""Names for the array types. Shapes stand in docstrings: S samples, n blocks, K options, J levels."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
