import numpy as np
import pytest
from scipy.stats import chi2

from pilotfree.tracking import plausible


@pytest.mark.parametrize("rows", [1, 2, 3, 8, 51, 400])
def test_the_limit_is_scipys_quantile(rows):
    limit = chi2.isf(1e-3, rows)
    values = (-1e-12, 0.0, limit * (1 - 1e-9), limit * (1 + 1e-9), 1e300, np.inf, np.nan)
    assert [plausible(value, rows) for value in values] == [True] * 3 + [False] * 4
