import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from edgeeeg import cli

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    if "EDGEEEG_DATA" not in os.environ:
        pytest.skip("set EDGEEEG_DATA to the folder of public recordings (docs/development.md)")
    return Path(os.environ["EDGEEEG_DATA"]).resolve()


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def edgeeeg(capsys):
    """Run the command in this process, giving (status, standard output, standard error)."""

    def run(*words):
        capsys.readouterr()
        return cli.invoke([str(word) for word in words]), *capsys.readouterr()

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr}"
    return report
