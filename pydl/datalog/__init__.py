"""Datalog in Soufflé's syntax: load a rule file, and evaluate it on one of several engines."""

from pydl.datalog.core import Column, Declaration, FileFormat, Relation, Relations, Row, Value
from pydl.datalog.engines import ENGINES, EngineTimeoutError, available_engines, evaluate
from pydl.datalog.engines.comparison import Crosscheck, Difference, crosscheck
from pydl.datalog.loading import load_rules
from pydl.datalog.ruleset import RuleSet
from pydl.datalog.values.rows import format_rows

__all__ = [
    "ENGINES",
    "Column",
    "Crosscheck",
    "Declaration",
    "Difference",
    "EngineTimeoutError",
    "FileFormat",
    "Relation",
    "Relations",
    "Row",
    "RuleSet",
    "Value",
    "available_engines",
    "crosscheck",
    "evaluate",
    "format_rows",
    "load_rules",
]
