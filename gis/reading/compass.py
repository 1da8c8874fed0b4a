"""Points of the compass, such as NNE or sud-ouest, as degrees clockwise from north."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr

NO_DIRECTION = {"calm", "calme", "c", "vrb", "var", "variable", "flat"}
_POINTS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")
_DEGREES = {point: 360 * number / len(_POINTS) for number, point in enumerate(_POINTS)}
_WORDS = {"north": "N", "nord": "N", "east": "E", "est": "E", "south": "S", "sud": "S", "west": "W", "ouest": "W"}
_WORD = re.compile("|".join(_WORDS))
# In English; French, Spanish and Italian; German; Dutch. So O is west or east, by the letters that go with it.
_ALPHABETS = [str.maketrans(letters, "NESW") for letters in ("nesw", "neso", "nosw", "nozw")]


def compass_degrees(texts: Iterable[str], field: str) -> dict[str, float]:
    """Those of some texts in lower case that are points of the compass."""
    letters = {text: re.sub(r"[-. ]", "", _WORD.sub(lambda word: _WORDS[word[0]], text)) for text in texts}
    readings = [
        {text: _DEGREES[point] for text, own in letters.items() if (point := own.translate(alphabet)) in _DEGREES}
        for alphabet in _ALPHABETS
    ]
    best = max(readings, key=len)
    for other in readings:
        for text in other:
            if text not in best or (len(other) == len(best) and other[text] != best[text]):
                raise KrigingError(
                    tr(
                        'In "{field}" it is not clear which way "{text}" points. Write all its directions with N, E, '
                        "S and W.",
                        field=field,
                        text=text.upper(),
                    )
                )
    return best
