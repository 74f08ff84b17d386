"""Each file in the folders here is a test for `pydl test`, named after the hazard that it holds."""

from pathlib import Path

import pytest

from pydl.api.testing.cases import find_tests
from tests.cli.commands import pydl

HERE = Path(__file__).parent


@pytest.mark.parametrize("file", find_tests([HERE]), ids=lambda file: str(file.relative_to(HERE)))
def test_rules(file):
    result = pydl("test", file, status=None)
    assert result.status == 0, result.out + result.err
