"""What is done about numbers that stand for no data."""

from __future__ import annotations

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.formatting import typeable
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr, trn
from ...core.screening.codes import find_codes
from ...core.screening.doubt import Doubt
from ...core.screening.findings import Finding
from ...core.values.scale import Scale
from ..options.samples import NumberOptions

_DIGITS = 7  # that Float32 keeps


def screen_codes(
    numbers: Array,
    field: str,
    options: NumberOptions,
    monitor: Monitor,
    is_wanted: Array | None = None,
    scale: Scale | None = None,
) -> list[Finding]:
    """Find the codes, and say which are left out. `is_wanted` marks the rows that the user has taken back."""
    findings = []
    limits = scale and scale.limits
    for code in find_codes(numbers):
        if limits and limits[0] <= code.value <= limits[1]:  # 360 is far from 5 only as a number
            continue
        rows = np.flatnonzero(numbers == code.value)
        shown = typeable(code.value, _DIGITS)
        reason = tr("{code} looks like a code for no data", code=shown)
        finding = Finding.of(Doubt.CODE, rows, reason, code.is_sure and not options.keep_codes, is_wanted)
        findings.append(finding)
        if len(finding.left_out):
            count = len(finding.left_out)
            outcome = tr("It is left out.")
            remedy = Remedy(tr("It is a measurement"), {"KEEP_CODES": True})
        else:
            count = len(rows)
            outcome = tr("It is used as a measurement.")
            remedy = Remedy(tr("It means no data"), {"NODATA": float(code.value)})
        seen = trn(
            '"{field}" is {code} in {count} place, which looks like a code for no data.',
            '"{field}" is {code} in {count} places, which looks like a code for no data.',
            count,
            field=field,
            code=shown,
        )
        monitor.warn(f"{seen} {outcome}", remedy)
    return findings


def without_codes(numbers: Array, field: str, options: NumberOptions, monitor: Monitor) -> Array:
    numbers = numbers.copy()
    for finding in screen_codes(numbers, field, options, monitor):
        numbers[finding.left_out] = np.nan
    return numbers
