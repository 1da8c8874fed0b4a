"""Run inside QGIS by scripts/screenshots. Exits with 1 if anything fails."""

import os
import re
import shutil
import sys
import tempfile
from enum import IntEnum
from pathlib import Path

import numpy as np
import processing
from kriging_studio.core.runtime.translation import tr
from kriging_studio.tools.catalogue import TOOLS
from kriging_studio.ui.widgets.placeholders import contrast
from laboratory import write_workbook
from osgeo import gdal
from processing import createAlgorithmDialog
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QPoint, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QWidget
from qgis.utils import iface, loadPlugin, plugins, startPlugin, unloadPlugin
from scipy.ndimage import gaussian_filter
from touring import PLUGIN, check, click, drop, fail_at_any_exception, find, settle, wait_until, workbench

FOLDER, EVERYTHING = Path(os.environ["SCREENSHOTS"]), bool(os.environ.get("EVERYTHING"))
LEFT = Qt.MouseButton.LeftButton
IN_THE_DOCS = (
    "first",
    "limit",
    "result",
    "explore",
    "variogram",
    "cloud",
    "directions",
    "validate",
    "details",
    "compare",
    "more",
    "sheet-dialog",
    "zones",
    "fill",
    "shores",
    "levels",
)
Page = IntEnum("Page", "MAP EXPLORE VARIOGRAM VALIDATE DETAILS COMPARE MORE", start=0)


def save(widget: QWidget, name: str) -> None:
    if EVERYTHING or name in IN_THE_DOCS:
        widget.grab().save(str(FOLDER / f"{name}.png"))


def shoot(name: str, page: int) -> None:
    workbench().tabs.setCurrentIndex(page)
    settle()
    save(workbench(), name)


def draw_a_profile() -> None:
    find("map_view").setCurrentIndex(2)
    iface.zoomFull()
    click("draw_profile")
    view = iface.mapCanvas().viewport()
    for mouse_button, x, y in ((LEFT, 0.38, 0.85), (LEFT, 0.6, 0.15), (Qt.MouseButton.RightButton, 0.6, 0.15)):
        QTest.mouseClick(view, mouse_button, pos=QPoint(int(x * view.width()), int(y * view.height())))
    shoot("profile", Page.DETAILS)
    check(find("map_plot").drawing, "a line on the canvas gave no profile")
    find("map_view").setCurrentIndex(0)


def compare_two_models() -> None:
    shoot("compare-empty", Page.COMPARE)
    click("pin")
    workbench().state.update({"MODEL": "nugget + spherical", "TRANSFORM": 1})
    shoot("compare", Page.COMPARE)
    click("adopt_1")
    check(not workbench().state["MODEL"], "the pin was not adopted")


def look_at_the_dock() -> None:
    click("dock")
    for page in range(workbench().tabs.count()):
        workbench().tabs.setCurrentIndex(page)
        settle()
        save(iface.mainWindow(), f"docked-{page}")
    click("dock")
    click("help")
    save(find("manual"), "manual")
    find("manual").close()


def map_a_workbook() -> None:
    window = workbench()
    drop(write_workbook(Path(tempfile.mkdtemp()) / "laboratory.xlsx"))
    click("map Lead (mg/kg)")
    shoot("first", Page.MAP)
    click("remedy")
    window.state.update({"THRESHOLD": 40})
    shoot("limit", Page.MAP)
    click("run")
    window.hide()
    iface.mainWindow().findChild(QWidget, "Browser").hide()
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem("EPSG:3057"))
    iface.zoomFull()
    settle()
    iface.mapCanvas().waitWhileRendering()
    save(iface.mainWindow(), "result")
    iface.newProject(False)
    window.show()
    settle()


def tour() -> None:
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    iface.rasterMenu().actions()[0].trigger()
    window = workbench()
    shoot("welcome", Page.MAP)
    map_a_workbook()
    click("load_sample")
    shoot("explore", Page.EXPLORE)
    theme = find("explore_plot").theme
    check(contrast(QColor(theme.text), QColor(theme.background)) > 3, f"plots cannot be read in {theme}")
    shoot("variogram", Page.VARIOGRAM)
    for index, name in ((1, "cloud"), (3, "directions"), (4, "variogram-map")):
        find("view").setCurrentIndex(index)
        shoot(name, Page.VARIOGRAM)
    find("view").setCurrentIndex(0)
    click("candidates")
    shoot("candidates", Page.VARIOGRAM)
    shoot("validate", Page.VALIDATE)
    shoot("details", Page.DETAILS)
    click("map_plot", 0.2, 0.6)
    shoot("details", Page.DETAILS)
    find("map_view").setCurrentIndex(1)
    shoot("perspective", Page.DETAILS)
    draw_a_profile()
    compare_two_models()
    window.tabs.setCurrentIndex(Page.DETAILS)
    find("output_contours").setChecked(True)
    click("run")
    if not any(layer.name().startswith("zinc") for layer in QgsProject.instance().mapLayers().values()):
        raise RuntimeError("no map was added")
    look_at_the_dock()
    window.tabs.setCurrentIndex(Page.MORE)
    tools = find("tool")
    if not EVERYTHING:
        tools.setCurrentIndex(tools.count() - 1)
        click("run_tool")
        shoot("more", Page.MORE)
        return
    outline = processing.run("native:boundary", {"INPUT": window.state.layer("MASK"), "OUTPUT": "memory:"})["OUTPUT"]
    window.state.update({"LINES": QgsProject.instance().addMapLayer(outline).id()})
    window.state.update({"SECONDARY_FIELDS": ["lead", "copper"], "TARGETS": window.state["MASK"], "CELL_SIZE": 25})
    find("view").setCurrentIndex(7)
    shoot("cross-variograms", Page.VARIOGRAM)
    window.tabs.setCurrentIndex(Page.MORE)
    for index in range(tools.count()):
        tools.setCurrentIndex(index)
        click("run_tool")
        shoot(f"tool-{index}", Page.MORE)


def answer(name: str, picture: str) -> None:
    """Press a button of the question that the next run asks."""

    def press() -> None:
        question = QgsApplication.activeModalWidget()
        check(question, "a file was about to be replaced without a question")
        save(question, picture)
        question.findChild(QWidget, name).click()

    QTimer.singleShot(400, press)


def map_a_second_layer_in_degrees(folder: Path) -> None:
    window = workbench()
    project = QgsProject.instance()
    first = window.state.layer()
    settings = dict(window.state.values)
    copy = processing.run("native:reprojectlayer", {"INPUT": first, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:"})
    layer = project.addMapLayer(copy["OUTPUT"])
    layer.setName("Meuse in degrees")
    find("INPUT").setLayer(layer)
    find("FIELD").setField("zinc")
    check(find("MASK").currentLayer() is None, "the mask followed to another layer")
    for page, plot in enumerate(("answer_plot", "explore_plot", "small_preview", "validation_plot", "map_plot")):
        shoot(f"degrees-{page}", page)
        check(find(plot).drawing, f"{plot} is empty for a layer in degrees")
    find("map_view").setCurrentIndex(0)
    settle()
    click("map_plot", 0.2, 0.6)
    check(find("weights").rowCount(), "a click on the preview gave no weights")
    shoot("degrees-weights", Page.DETAILS)

    find("file").setFilePath(str(folder / "zinc.tif"))
    click("run")
    (made,) = [item for item in project.mapLayers().values() if item.source() == str(folder / "zinc.tif")]
    check(made.crs() == layer.crs() and made.extent().contains(layer.extent()), "the map is not over the samples")
    find("FIELD").setField("copper")
    settle()
    answer("rename", "replace")
    click("run")
    check((folder / "copper.tif").exists(), "copper was not saved under its own name")
    find("FIELD").setField("lead")
    settle()
    answer("replace", "replace-again")
    click("run")
    check(not project.mapLayersByName("copper: prediction"), "a replaced map kept its name")

    window.state.update({"MODEL": "nugget + spherical"})
    find("TRANSFORM").setCurrentIndex(1)
    shoot("model-set-aside", Page.EXPLORE)
    find("INPUT").setLayer(first)
    settle()
    check(window.state.values == settings, "the first layer's settings did not come back")
    project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)  # or the sheet would draw it


def issue_a_sheet(folder: Path) -> None:
    window = workbench()
    words = {"TITLE": "Zinc in the topsoil", "SUBTITLE": "The flood plain of the Meuse near Stein", "UNIT": "mg/kg"}
    window.state.update({**words, "SOURCE": "Rikken and Van Rijn", "THRESHOLD": 720, "RESOLUTION": 80})
    window.tabs.setCurrentIndex(Page.MAP)
    settle()
    QFileDialog.getSaveFileName = lambda *details: (str(folder / "sheet.png"), "")
    click("make_sheet")
    save(find("sheet_dialog"), "sheet-dialog")
    click("export_sheet")
    click("close_sheet")
    shutil.copy(folder / "sheet.png", FOLDER)
    click("edit_sheet")
    (designer,) = iface.openLayoutDesigners()
    save(designer.window(), "designer")
    designer.close()


def play_a_series() -> None:
    """On the second day the values are ten times those of the first."""
    window = workbench()
    project = QgsProject.instance()
    first = window.state["INPUT"]
    days = QgsVectorLayer("Point?crs=EPSG:28992&field=day:date&field=lead:double", "days", "memory")
    for sample in project.mapLayer(first).getFeatures():
        for day, factor in ((1, 1), (2, 10)):
            feature = QgsFeature(days.fields())
            feature.setGeometry(sample.geometry())
            feature.setAttributes([QDate(2024, 5, day), factor * sample["lead"]])
            days.dataProvider().addFeature(feature)
    window.state.update(
        {"INPUT": project.addMapLayer(days).id(), "FIELD": "lead", "GROUP_FIELD": "day", "CELL_SIZE": 40}
    )
    window.tabs.setCurrentIndex(Page.MORE)
    find("tool").setCurrentText(TOOLS["series"].title)
    click("run_tool")
    save(window, "series")
    controller = iface.mapCanvas().temporalController()
    iface.mapCanvas().refresh()
    settle()
    check(controller.totalFrameCount() >= 2, "the Temporal Controller was not set to the series")
    controller.setNavigationMode(controller.NavigationMode.Animated)
    name = tr("{field}: prediction", field="lead")
    layer = next(item for item in project.mapLayersByName(name) if item.bandCount() == 2)
    for number in (1, 0):
        controller.setCurrentFrameNumber(number)
        check(layer.renderer().usesBands() == [number + 1], "the Temporal Controller did not turn to another day")
    controller.setNavigationMode(controller.NavigationMode.NavigationOff)
    window.state.update({"INPUT": first})


def map_zones() -> None:
    window = workbench()
    first = window.state.layer()
    path = Path(sys.modules[PLUGIN].__file__).parent / "resources" / "sample" / "counties.geojson"
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), "Counties"))
    window.state.update({"INPUT": layer.id(), "FIELD": "births"})
    shoot("zones-totals", Page.MAP)
    check(window.state["AREA_VALUES"] == 1, "births were not taken for totals")
    window.state.update({"FIELD": "deaths", "DENOMINATOR_FIELD": "births"})
    for page in Page:
        shoot(f"zones-{page.name.lower()}", page)
    shoot("zones", Page.MAP)
    find("INPUT").setLayer(first)
    settle()


def fill_a_raster() -> None:
    first = find("INPUT").currentLayer()
    generator = np.random.default_rng(2)
    ground = 600 + sum(
        12 * scale**1.9 * gaussian_filter(generator.normal(size=(200, 260)), scale) for scale in (1, 3, 9)
    )
    cover = gaussian_filter(generator.normal(size=ground.shape), 5)
    path = QgsProcessingUtils.generateTempFilename("terrain.tif")
    file = gdal.GetDriverByName("GTiff").Create(path, *ground.shape[::-1], 1, gdal.GDT_Float32)
    file.SetGeoTransform((178_000, 30, 0, 335_000, 0, -30))
    file.SetProjection(first.crs().toWkt())
    file.GetRasterBand(1).WriteArray(np.where(cover > np.quantile(cover, 0.88), np.nan, ground))
    del file
    layer = QgsProject.instance().addMapLayer(QgsRasterLayer(path, "terrain"))
    find("INPUT").setLayer(layer)
    settle()
    save(workbench(), "fill")
    click("run")
    settle()
    find("INPUT").setLayer(first)
    settle()


def show_the_made_up_examples() -> None:
    """With the layers that the manual's own code makes."""
    window = workbench()
    project = QgsProject.instance()
    first = window.state.layer()
    names = {}
    for page in ("tasks", "shores", "levels"):
        text = (Path(sys.modules[PLUGIN].__file__).parent / "docs" / f"{page}.md").read_text(encoding="utf-8")
        exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    for picture, settings in (("shores", names["shore"]), ("levels", {**names["cores"], "LEVELS": "10, 30, 50"})):
        layers = {name: value for name, value in settings.items() if isinstance(value, QgsVectorLayer)}
        window.state.update({**settings, **{name: project.addMapLayer(layer).id() for name, layer in layers.items()}})
        shoot(picture, Page.MAP)
    find("INPUT").setLayer(first)
    settle()


def run_from_the_toolbox() -> None:
    project = QgsProject.instance()
    layer = project.mapLayer(plugins[PLUGIN].window.state["INPUT"])
    form = createAlgorithmDialog(
        "krigingstudio:krige", {"INPUT": layer, "FIELD": "lead", "MODEL": "nugget + spherical"}
    )
    form.show()
    QTest.qWait(300)
    save(form, "toolbox")
    form.runAlgorithm()
    wait_until(
        lambda: any(
            item.name().startswith("lead") and item.renderer().type() == "singlebandpseudocolor"
            for item in project.mapLayers().values()
            if item.source().endswith("OUTPUT.tif")
        ),
        "the toolbox gave no named and coloured map",
    )


def run_in_batch_mode() -> None:
    """Batch mode sends blank outputs and untouched options in forms of its own."""
    form = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("krigingstudio:krige"), iface.mainWindow()
    )
    panel, fields = form.mainWidget(), ("copper", "cadmium")
    columns, context = panel.parameter_to_column, panel.processing_context
    panel.addRow()
    form.show()
    with tempfile.TemporaryDirectory() as folder:
        for row, field in enumerate(fields):
            for name, value in {"INPUT": plugins[PLUGIN].window.state["INPUT"], "FIELD": field}.items():
                panel.wrappers[row][columns[name]].setParameterValue(value, context)
            panel.tblParameters.cellWidget(row + 1, columns["OUTPUT"]).setValue(f"{folder}/{field}.tif")
        form.runAlgorithm()
        # Later versions of QGIS run the rows in the background.
        wait_until(lambda: form.runButton().isEnabled(), "batch mode did not end")
        save(form, "batch")
        written = sorted(os.listdir(folder))
    if written != sorted(f"{field}.tif" for field in fields):
        raise RuntimeError(f"batch mode wrote {written}")
    form.close()


def reload_plugin() -> None:
    menu, registry = iface.rasterMenu(), QgsApplication.processingRegistry()
    before = len(menu.actions())
    is_gone = unloadPlugin(PLUGIN) and len(menu.actions()) == before - 1 and not registry.providerById("krigingstudio")
    if not (is_gone and loadPlugin(PLUGIN) and startPlugin(PLUGIN) and registry.algorithmById("krigingstudio:krige")):
        raise RuntimeError("the plugin did not unload and load again")
    menu.actions()[0].trigger()
    QTest.qWait(300)
    kinds = {item.type() for item in registry.algorithmById("krigingstudio:design").destinationParameterDefinitions()}
    check("sink" in kinds, "a tool's description outlived the plugin")
    if plugins[PLUGIN].window.state["FIELD"] != "zinc":
        raise RuntimeError("the settings were lost")


def main() -> None:
    tour()
    with tempfile.TemporaryDirectory() as folder:
        map_a_second_layer_in_degrees(Path(folder))
        issue_a_sheet(Path(folder))
        play_a_series()
        map_zones()
        fill_a_raster()
        show_the_made_up_examples()
        made = [key for key, layer in QgsProject.instance().mapLayers().items() if layer.source().startswith(folder)]
        QgsProject.instance().removeMapLayers(made)
    run_from_the_toolbox()
    run_in_batch_mode()
    reload_plugin()
    os._exit(0)


fail_at_any_exception()
QTimer.singleShot(1000, main)
