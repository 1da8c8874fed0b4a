from pathlib import Path

from fields import wavy
from layers import MODEL, make_layer, run


def test_even_samples_have_the_plain_scores_as_their_map_scores(meuse):
    found = run("crossvalidate", INPUT=meuse, FIELD="log_zinc", MODEL=MODEL)
    assert (found["MAP_RMSE"], found["MAP_R2"]) == (found["RMSE"], found["R2"])


def test_survey_lines_get_worse_map_scores_which_lead_the_report(tmp_path):
    samples = wavy(500, layout="lines")
    layer = make_layer(samples.points, z=samples.points[:, 1] % 90)
    model = "nugget(1) + exponential(700, range=100)"
    found = run("crossvalidate", INPUT=layer, FIELD="z", MODEL=model, REPORT=str(tmp_path / "report.html"))
    assert found["MAP_RMSE"] > 1.25 * found["RMSE"]
    assert found["MAP_R2"] < found["R2"]
    report = Path(found["REPORT"]).read_text(encoding="utf-8")
    assert (
        f"<h2>Verdict</h2>\n<p>A typical error is {found['MAP_RMSE']:.4g} (RMSE).</p>\n<p>Expect errors of about"
        in report
    )
    assert "shaded band" in report
