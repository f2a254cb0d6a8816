import numpy as np
import pytest
import pywt


@pytest.fixture(params=range(4))
def rng(request):
    """Each property test runs on four seeds."""
    return np.random.default_rng(request.param)


@pytest.fixture
def beat():
    return pywt.data.ecg()[60:360].astype(float)


@pytest.fixture(params=["best", "cafd-cgd", "cafd", "afd"])
def method(request):
    return request.param
