import pytest
from support.host import edge, site


@pytest.fixture
def fork():
    """A short way that may be blocked, and a long one."""
    return site(
        {"a": [0, 0], "b": [100, 0]},
        edge("scree", "a", "b", low=1, high="blocked", p_high=0.2),
        edge("valley", "a", "b", cost=9, path=[[50, -50]]),
    )


@pytest.fixture
def road():
    """Two sure edges with a corner between them, and a long way round."""
    return site(
        {"a": [0, 0], "b": [60, 0], "c": [60, 60]},
        edge("ab", "a", "b", cost=6),
        edge("bc", "b", "c", cost=6),
        edge("round", "a", "c", cost=30, path=[[0, 60]]),
    )
