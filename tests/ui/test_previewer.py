"""The live map belongs to the present samples."""

import pytest


@pytest.mark.slow
def test_no_preview_of_the_last_field_is_handed_out(zinc_bench):
    bench = zinc_bench
    previewer = bench.window._previewer
    bench.page(3)
    assert previewer.request().name == "log_zinc"
    bench.page(0)  # which asks for no preview
    bench.set(FIELD="copper")
    assert bench.session.study is not None
    assert previewer.request() is None
    bench.page(3)
    assert previewer.request().name == "copper"


@pytest.mark.slow
def test_a_first_look_comes_before_the_samples_are_read_and_then_gives_way(zinc_bench):
    bench = zinc_bench
    session = bench.session
    bench.page(1)
    seen = []

    def look():
        if session.sketch and session.dataset is None:
            seen.append((bench.window._previewer.request().name, len(bench["variogram_plot"].figure.axes[0].lines)))

    session.changed.connect(look)
    bench.set(FIELD="copper")
    assert seen == [("copper", 1)]
    assert session.sketch is None
    assert bench.window._previewer.request().prediction.size > 48**2
