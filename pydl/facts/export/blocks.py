"""The relations of rules/schema/blocks.dl."""

from __future__ import annotations

from itertools import pairwise

from pydl.facts.export import Exporter, ProgramFacts
from pydl.program.outline import Home, Outline, Step, outline_of, top_of


def outlines(facts: ProgramFacts) -> list[Outline]:
    return [outline_of(facts.program, function) for function in facts.program.functions.values()]


def whole_steps(facts: ProgramFacts) -> list[Step]:
    """All but the openings."""
    return [s for outline in facts.memo(outlines) for s in outline.steps if s.node or s.inner]


def homes(facts: ProgramFacts) -> list[Home]:
    inner = (home for step in facts.memo(whole_steps) for home in step.inner)
    return [*(outline.body for outline in facts.memo(outlines)), *inner]


EXPORTS: dict[str, Exporter] = {
    "block.Step": lambda facts: [
        (step.name, step.home.name, step.position) for step in facts.memo(whole_steps)
    ],
    "block.Compound": lambda facts: [
        (step.name, step.compound.kind.value) for step in facts.memo(whole_steps) if step.compound
    ],
    "block.Inner": lambda facts: [
        (step.name, home.name, home.position)
        for step in facts.memo(whole_steps)
        for home in step.inner
    ],
    "block.Repeats": lambda facts: [(h.name,) for h in facts.memo(homes) if h.block.repeats],
    "block.Entrance": lambda facts: dict.fromkeys(
        (step.name, node)
        for step in facts.memo(whole_steps)
        if step.compound
        for node in step.compound.entrances
    ),
    "block.Top": lambda facts: [
        (home.name, top) for home in facts.memo(homes) if (top := top_of(facts.program, home.block))
    ],
    "block.FirstMention": lambda facts: [
        (home.name, variable, steps[0].name)
        for home in facts.memo(homes)
        for variable, steps in home.mentions.items()
    ],
    "block.NextMention": lambda facts: [
        (step.name, variable, following.name)
        for home in facts.memo(homes)
        for variable, steps in home.mentions.items()
        for step, following in pairwise(steps)
    ],
}
