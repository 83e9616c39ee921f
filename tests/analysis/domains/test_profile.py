import numpy as np
import pytest
from analysis.builders import bell

from genecircuit.analysis.domains.profile import find_domains
from genecircuit.fit.domains import DomainRule

RULE = DomainRule.without_noise(np.array(100.0))


def test_a_saturated_stain_is_one_domain():
    x = np.arange(60.0)
    clipped = np.minimum(300 * bell(x, 30, 6), 100) - (x == 30)
    assert len(find_domains(x, clipped, RULE)) == 1


def test_a_domain_that_meets_another_above_half_its_height_has_no_boundary_there():
    x = np.arange(60.0)
    front, back = find_domains(x, 100 * (bell(x, 22, 5) + bell(x, 37, 5)), RULE)
    assert np.isnan([front.posterior, back.anterior]).all()
    assert front.anterior + back.posterior == pytest.approx(59)
