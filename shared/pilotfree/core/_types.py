"""Array aliases. Docstrings give shapes with named axes, such as ``[epoch, user, AP]``."""

import numpy as np
from numpy.typing import NDArray

Real = NDArray[np.floating]
Complex = NDArray[np.complexfloating]
Ints = NDArray[np.integer]
Mask = NDArray[np.bool_]
