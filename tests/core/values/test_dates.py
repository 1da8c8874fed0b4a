"""Dates in the usual spellings."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.values.dates import DateOrder, iso_texts, read_dates

SPELLINGS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%a, %d %b %Y",
)
TIMES = " %H:%M", "T%H:%M:%S", " %I:%M %p", " %H:%M:%S.000Z"


def starts(texts, order=DateOrder.AUTOMATIC):
    found = read_dates(texts, order, "date")
    return [found[text].start for text in texts]


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("time", ["", *TIMES])
def test_what_strftime_writes_is_read_back(spelling, time):
    minutes = np.random.default_rng(0).integers(0, 30_000_000, 40).tolist()
    moments = [datetime(1970, 1, 1) + timedelta(minutes=count if time else count // 1440 * 1440) for count in minutes]
    assert starts([moment.strftime(spelling + time) for moment in moments]) == moments


def test_french_zones_and_months():
    assert starts(["1er août 2005", "mardi 15 févr. 2005", "2005-03-01T01:30+02:00", "3 juil 05 14h30"]) == [
        datetime(2005, 8, 1),
        datetime(2005, 2, 15),
        datetime(2005, 2, 28, 23, 30),
        datetime(2005, 7, 3, 14, 30),
    ]
    months = read_dates(["2005-03", "April 2005", "05/2005"], DateOrder.AUTOMATIC, "date")
    assert iso_texts(list(months.values())) == ["2005-03", "2005-04", "2005-05"]


@pytest.mark.parametrize("texts", [["03/04/2005", "05/04/2005"], ["13/04/2005", "04/13/2005", "03/04/2005"]])
def test_a_day_and_a_month_are_never_guessed(texts):
    with pytest.raises(KrigingError, match=r"2005-04-03 or 2005-03-04"):
        starts(texts)
    assert starts(["03/04/2005"], DateOrder.MONTH_FIRST) == [datetime(2005, 3, 4)]


@pytest.mark.parametrize(
    "texts", [["1", "2", "10"], ["2005.10", "2005.11"], ["plot 1", "A-12"], ["10-20"], ["é", "a b"]]
)
def test_other_labels_are_no_dates(texts):
    assert read_dates(texts, DateOrder.AUTOMATIC, "label") == {}
