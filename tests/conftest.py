import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from benchmarks import harness
from tests.support import unavailable

matplotlib.use("agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Bytes may hold a time stamp, and every pytest worker must collect the same ids."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"Nothing may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="module")
def chromium():
    if harness.CHROMIUM is None:
        unavailable("Chromium is absent, so the browser tests don't run (see NPH2PH_CHROMIUM)")
    with harness.browser() as browser:
        yield browser


@pytest.fixture
def read(tmp_path):
    """Read a trial from a file with this text or these bytes."""
    import nph2ph

    def read(content, **choices):
        path = tmp_path / "trial.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return nph2ph.read_trial(path, **choices)

    return read
