import os
import subprocess
import sys

import cloudpickle
import pytest
from hypothesis import HealthCheck, settings

from support import ROOT

os.environ["IRTG_CACHE"] = "off"  # tests of the cache give it a folder of their own

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=3000)
settings.register_profile("unshrunk", settings.get_profile("quick"), phases=["generate"])
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """Other people's files, which the project cannot contain."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the folder ../shared is absent")
    return folder


@pytest.fixture
def command(tmp_path):
    """Run `irtg` or `treeauto` as a process in `tmp_path`."""

    def run(program, *args, input=None):
        return subprocess.run(
            [sys.executable, "-m", program, *map(str, args)],
            input=input or "",
            capture_output=True,
            encoding="utf-8",
            cwd=tmp_path,
            timeout=120,
        )

    return run


@pytest.fixture(scope="module", autouse=True)
def sent_by_value(request):
    """Beside pytest's own threads, workers start afresh, and cannot import a test's module."""
    cloudpickle.register_pickle_by_value(request.module)
    yield
    cloudpickle.unregister_pickle_by_value(request.module)
