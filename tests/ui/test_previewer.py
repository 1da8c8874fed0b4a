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
