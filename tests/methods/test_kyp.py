import pytest

from oracles.random_models import random_model, with_excess
from sdpfit import enforce


@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
@pytest.mark.parametrize("seed", [0, 3])
def test_kyp_repairs_very_sharp_resonances_as_exact_does(parameter, seed):
    model = with_excess(random_model(seed, ports=1, order=5, parameter=parameter, damping=1e-8, decades=0.3), 0.1)
    result = enforce(model, "kyp")
    assert result.perturbation == pytest.approx(enforce(model).perturbation, rel=0.01) and result.gap < 0.005
