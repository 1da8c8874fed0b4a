import numpy as np
import pytest
from fields import wavy
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.choice import SearchChoice
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.study import Choices, Study
from kriging_studio.core.values.transforms import TransformKind

MODEL = parse_model("nugget(0.01) + spherical(sill=0.1, range=300)")


@pytest.mark.parametrize(
    ("plan", "search", "name"),
    [
        ({}, {}, "Ordinary kriging, all 60 samples"),
        ({"transform": TransformKind.LOG}, {"count": 99}, "Ordinary lognormal kriging, all 60 samples"),
        ({"trend": Trend(means=(5,))}, {"count": 8}, "Simple kriging, the nearest 8 of 60 samples"),
        ({"trend": Trend(1)}, {"count": 4, "smooth": True}, "Universal kriging, a smooth neighbourhood among 60"),
        ({"transform": TransformKind.NORMAL_SCORE}, {"radius": 200}, "Ordinary multi-Gaussian kriging, the samples wi"),
    ],
)
def test_the_name_follows_the_choices_and_is_logged(plan, search, name):
    monitor = Monitor()
    study = Study.of(wavy(60), Choices(Plan(MODEL, **plan), SearchChoice(**search)), monitor)
    study.estimator(monitor)
    assert study.method_name(monitor).startswith(name)
    assert any(name in message.text for message in monitor.messages)


def test_blocks_covariates_and_secondary_variables_are_named():
    drifting = Study.of(wavy(60, covariates=np.arange(60.0)), Choices(Plan(MODEL)), Monitor())
    assert drifting.method_name(Monitor(), True) == "Block kriging with external drift, all 60 samples"
    two = Samples.together([wavy(30), wavy(40, 1, names=("other",))])
    model = parse_model("spherical(sill=[[1,0.5],[0.5,1]], range=300)")
    assert Study.of(two, Choices(Plan(model)), Monitor()).method_name(Monitor()) == "Ordinary cokriging, all 30 samples"
