"""The samples as an output."""

from __future__ import annotations

from ...core.runtime.arrays import Array
from ...gis.options.samples import SampleOptions
from ...gis.reading.dataset import Dataset
from ...gis.writing.line_points import table_along_lines
from ...gis.writing.tables import Table, extended_table
from .run import Job


def sample_table(job: Job, dataset: Dataset, columns: dict[str, Array]) -> Table:
    """The input's features with more columns, which have a row for each of the dataset's points.

    Lines give a point for each sample.
    """
    features = job.inputs[SampleOptions].input
    if dataset.samples.lines is not None:
        return table_along_lines(features, dataset.ids, dataset.locations, columns, job.monitor)
    return extended_table(features, dataset.ids, columns, job.monitor)
