import pytest

from pydl.datalog import load_rules
from pydl.datalog.rulebook import RULES_DIR


@pytest.fixture
def load(tmp_path):
    """Load rules from their text. Keywords give files to include, without .dl."""

    def load(text, **included):
        for name, content in {"rules": text, **included}.items():
            (tmp_path / f"{name}.dl").write_text(content, encoding="utf-8")
        return load_rules(tmp_path / "rules.dl", [RULES_DIR])

    return load
