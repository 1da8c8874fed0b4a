"""Processing's forms: what is in view, in which order, and what it starts with."""

import html
from itertools import groupby

import numpy as np
import pytest
from kriging_studio.tools.catalogue import OPTIONS, TOOLS
from layers import MODEL, cells, make_layer, run
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException
from qgis.gui import QgsGui, QgsProcessingContextGenerator, QgsProcessingGui


def algorithm(name):
    return QgsApplication.processingRegistry().algorithmById(f"krigingstudio:{name}")


def inputs(name, are_advanced):
    items = [item for item in algorithm(name).parameterDefinitions() if not item.isDestination()]
    return [item for item in items if bool(item.flags() & item.Flag.FlagAdvanced) == are_advanced]


@pytest.mark.parametrize("name", TOOLS)
def test_advanced_parameters_stand_together_under_their_topic(name):
    advanced = inputs(name, True)
    assert all(item.description().endswith(f": {OPTIONS[item.name()].label}") for item in advanced)
    topics = [topic for topic, _ in groupby(item.description().partition(":")[0] for item in advanced)]
    assert len(topics) == len(set(topics)) > 1


@pytest.mark.parametrize("name", TOOLS)
def test_the_help_follows_the_form_and_a_probability_shows_its_threshold(name):
    text = html.unescape(algorithm(name).shortHelpString())
    places = [text.index(f">{item.description()}<") for item in inputs(name, False) + inputs(name, True)]
    assert places == sorted(places)
    if algorithm(name).parameterDefinition("OUTPUT_PROBABILITY") and "THRESHOLD" in TOOLS[name].options:
        assert "THRESHOLD" in [item.name() for item in inputs(name, False)]


def test_the_form_chooses_no_field_for_the_user(project):
    layer = project.addMapLayer(make_layer([(0, 0)], fid=[1], zinc=[2.0]))
    context = QgsProcessingContext()
    context.setProject(project)

    class Contexts(QgsProcessingContextGenerator):
        def processingContext(self):
            return context

    contexts, wrappers, widgets = Contexts(), [], []
    for name in ("INPUT", "FIELD"):
        parameter = algorithm("krige").parameterDefinition(name)
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            parameter, QgsProcessingGui.WidgetType.Standard
        )
        wrapper.registerProcessingContextGenerator(contexts)
        widgets.append(wrapper.createWrappedWidget(context))
        wrappers.append(wrapper)
    wrappers[0].setParameterValue(layer, context)
    wrappers[1].postInitialize(wrappers)
    assert widgets[1].count() == 2 and not wrappers[1].parameterValue()


def test_z_needs_no_field():
    layer = make_layer([f"PointZ({x} {x * x % 7} {x})" for x in range(6)], kind="PointZ")
    given = {"INPUT": layer, "MODEL": MODEL, "CELL_SIZE": 1}
    np.testing.assert_array_equal(
        *(cells(run("krige", **given, **how)["OUTPUT"]) for how in ({"USE_Z": True}, {"FIELD": "$z"}))
    )
    with pytest.raises(QgsProcessingException):
        run("krige", **given, USE_Z=False)
