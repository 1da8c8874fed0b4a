import numpy as np
import pytest
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.validation.scores import ranked_probability_scores
from kriging_studio.core.values.predictive import Predictive
from kriging_studio.core.values.transforms import BoxCox, NormalScore, TransformKind, make_transform
from numpy.testing import assert_allclose
from scipy.stats import norm

VALUES = np.random.default_rng(0).gamma(2, 10, 300)
TRANSFORMS = [BoxCox(0), BoxCox(0, 3), BoxCox(0.2), BoxCox(0.5), BoxCox(1), BoxCox(1.4), NormalScore.of(VALUES)]


@pytest.mark.parametrize("transform", TRANSFORMS, ids=lambda item: item.title)
def test_the_way_back_matches_brute_force(transform):
    forward = transform.forward(VALUES)
    assert_allclose(transform.backward(forward), VALUES)
    predictive = Predictive(np.array([np.quantile(forward, 0.7)]), np.array([forward.var() / 4]), transform)
    draws = transform.backward(
        norm.ppf((np.arange(200_000) + 0.5) / 200_000, predictive.mean, predictive.variance**0.5)
    )
    assert_allclose(np.ravel(predictive.moments()), [draws.mean(), draws.var()], rtol=5e-3)
    assert_allclose(predictive.quantile(0.9), np.quantile(draws, 0.9), rtol=1e-4)
    assert_allclose(predictive.exceedance(30), np.mean(draws > 30), atol=1e-4)
    assert predictive.exceedance(-100) == pytest.approx(1)
    crps = np.abs(draws - 30).mean() - np.abs(draws - np.random.default_rng(0).permutation(draws)).mean() / 2
    assert_allclose(ranked_probability_scores(np.array([30.0]), predictive), crps, rtol=0.02)


def test_normal_scores_are_standard_normal_and_ties_stay_tied():
    values = np.round(VALUES)
    scores = NormalScore.of(values).forward(values)
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.02)
    assert len(set(scores)) == len(set(values))


def test_zeros_get_a_stated_shift_and_a_short_one_is_refused():
    monitor, values = Monitor(), np.array([0, 0, 2.0, 5, 30])
    assert make_transform(TransformKind.LOG, values, None, None, monitor).shift == 1
    assert "1 was added" in monitor.messages[0].text
    with pytest.raises(KrigingError, match="Raise the shift"):
        make_transform(TransformKind.LOG, values - 4, None, 2, monitor)
