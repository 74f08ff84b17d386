import os
import signal

import pytest

from tests.support import MISSING, tools_are_required


def pytest_configure():
    # A run in the background inherits these as ignored, and so would the processes that tests stop.
    for number, handler in (
        (signal.SIGINT, signal.default_int_handler),
        (signal.SIGHUP, signal.SIG_DFL),
    ):
        signal.signal(number, handler)
    if MISSING and tools_are_required():
        raise pytest.UsageError(f"PYDL_REQUIRE_TOOLS is set, and missing are: {', '.join(MISSING)}")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests neither read nor fill the user's cache, unless PYDL_CACHE names one for them."""
    with pytest.MonkeyPatch.context() as patch:
        if "PYDL_CACHE" not in os.environ:
            patch.setenv("PYDL_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
