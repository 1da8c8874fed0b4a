"""The live map belongs to the present samples."""

import numpy as np
import pytest
from kriging_studio.gis.reading.tabular.paths import TableFile


@pytest.mark.slow
def test_no_preview_of_the_last_field_is_handed_out(zinc_bench):
    bench = zinc_bench
    previewer = bench.window.previewers[1]
    bench.page("Details")
    assert previewer.request().name == "log_zinc"
    bench.page("Explore")  # which asks for no preview
    bench.set(FIELD="copper")
    assert bench.session.study is not None
    assert previewer.request() is None
    bench.page("Details")
    assert previewer.request().name == "copper"


@pytest.mark.slow
def test_a_first_look_comes_before_the_samples_are_read_and_then_gives_way(zinc_bench):
    bench = zinc_bench
    session = bench.session
    bench.page("Variogram")
    seen = []

    def look():
        if session.sketch and session.dataset is None:
            seen.append((bench.window.previewers[1].request().name, len(bench["variogram_plot"].figure.axes[0].lines)))

    session.changed.connect(look)
    bench.set(FIELD="copper")
    assert seen == [("copper", 1)]
    assert session.sketch is None
    assert bench.window.previewers[1].request().prediction.size > 48**2


@pytest.mark.parametrize("count", [100, 2000])
def test_a_table_gets_a_first_look_too(bench, tmp_path, count):
    places = np.random.default_rng(0).uniform(0, 1000, (count, 2))
    path = tmp_path / "soil.csv"
    np.savetxt(path, np.c_[places, np.sin(places[:, 0] / 200)], "%.4f", ",", header="x,y,zinc", comments="")
    bench.window.opener.open(TableFile(str(path)))
    bench.settle()
    sketches = []
    bench.session.changed.connect(lambda: sketches.append(bench.session.sketch))
    bench.set(FIELD=None)
    bench.set(FIELD="zinc")
    assert np.nanstd(next(filter(None, sketches)).preview.prediction) > 0.5
    assert len(bench.session.dataset.samples) == count
