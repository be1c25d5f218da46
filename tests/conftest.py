import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_home(tmp_path_factory):
    """No test reads or writes the user's saved work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MALARIACAST_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("MALARIACAST_PASSWORD", raising=False)
        yield


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
            item.add_marker("slow")
