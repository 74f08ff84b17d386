"""What the planner is told of the back end that will run a join."""

from __future__ import annotations

from collections.abc import Callable, Collection, Container
from typing import NamedTuple

from pydl.datalog.plan.sizes import Size
from pydl.datalog.plan.steps import Index, View


class Backend(NamedTuple):
    """What a back end knows of its relations at the time when it wants a join planned."""

    home: Callable[[str], View]
    size: Callable[[str], Size]
    growing: Collection[str] = ()  # the relations of the stratum at hand, if it is recursive
    built: Container[View | Index] = ()  # tables that exist, and so cost nothing more
    grows_views: bool = False  # whether a growing relation can be read in other views than its home
    has_windows: bool = False  # whether there are ordered indexes
    sparse_sets: bool = False  # whether a few members of a wide domain are held cheaply
    gathers: bool = False  # whether it has the step `Gather`
    stops_early: bool = False  # whether one solution is enough once the head has its values
    classes: Container[str] = ()  # equivalences whose home gives each value its class as a set
