"""Executes programs to check the passes. Nothing here reads a rule or a fact."""

from pydl.verify.entry import DEFAULT_MAX_STEPS, run, verify
from pydl.verify.fuzz.campaign import Campaign, RandomVerdict, Trial
from pydl.verify.fuzz.shrinking import shrink
from pydl.verify.fuzz.themes import random_program
from pydl.verify.measuring import measure
from pydl.verify.par.search import QUICK, THOROUGH
from pydl.verify.results import Ending
from pydl.verify.verdict import GUARANTEES, Bound, Verdict

__all__ = [
    "DEFAULT_MAX_STEPS",
    "GUARANTEES",
    "QUICK",
    "THOROUGH",
    "Bound",
    "Campaign",
    "Ending",
    "RandomVerdict",
    "Trial",
    "Verdict",
    "measure",
    "random_program",
    "run",
    "shrink",
    "verify",
]
