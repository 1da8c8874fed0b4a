"""Where the window's map is written, and which outputs it has."""

from __future__ import annotations

from pathlib import Path

from ...core.values.scale import Scale
from ...tools.catalogue import TOOLS
from ..state.state import State
from ..widgets.file_choice import chosen_path
from .runner import destinations_for
from .session import Session

WHEN_THEY_APPLY = ("OUTPUT_LIMIT", "OUTPUT_ARROWS")  # these need no tick


def map_path(state: State) -> Path | None:
    """The prediction's file. A relative name starts from the project's folder, or else the user's."""
    return chosen_path(state, "file", ".tif")


def map_destinations(session: Session, path: Path | None) -> dict[str, str]:
    state = session.state
    tool = TOOLS[session.map_tool]
    wanted = [output.name for output in tool.outputs if output.by_default or state[output.name.lower()]]
    scale = Scale.of(state["PERIOD"] if isinstance(state["PERIOD"], (int, float)) else None)
    if scale.is_compass:
        wanted.append("OUTPUT_ARROWS")
    if scale.threshold(state["THRESHOLD"]) is not None:
        wanted += ["OUTPUT_PROBABILITY", "OUTPUT_LIMIT"]
    return destinations_for(tool, wanted, path)
