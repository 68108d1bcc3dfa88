import pytest

from clustermi_framework._methods.registry import registry


@pytest.fixture(autouse=True)
def _own_registry():
    """What a test registers, or loads with --plugin, is gone for the next one."""
    before = {key: list(rivals) for key, rivals in registry().claims.items()}
    yield
    registry().claims = before
