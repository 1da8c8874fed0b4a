"""The manual in the plugin's own viewer."""

import pytest
from driver import LEFT, PLAIN
from kriging_studio.tools.catalogue import TOOLS
from kriging_studio.ui.frame.manual import FOLDER, PAGE_PLACES, TOOL_PLACES, Manual, anchor_of, runs_of
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QPushButton


@pytest.fixture
def manual():
    viewer = Manual(None)
    yield viewer
    viewer.close()


def heading_in_view(manual):
    QApplication.processEvents()
    return manual.browser.cursorForPosition(QPoint(30, 8)).block().text()


@pytest.mark.slow
def test_every_place_link_and_picture_exists(manual):
    wanted, anchors, pictures = {*PAGE_PLACES, *TOOL_PLACES.values()}, {}, 0
    for file in FOLDER.glob("*.md"):
        manual.open_at(file.name)
        anchors[file.name] = {"", *manual.anchors}
        for _, look in runs_of(manual.browser.document()):
            if look.isImageFormat():
                pictures += 1
                assert 0 < look.toImageFormat().width() < manual.browser.viewport().width()
            elif (link := look.anchorHref()) and not link.startswith("http"):
                wanted.add(file.name + link if link.startswith("#") else link)
    missing = [place for place in wanted if place.partition("#")[2] not in anchors.get(place.partition("#")[0], ())]
    assert not missing and pictures and len(wanted) > 20
    assert set(TOOL_PLACES) <= set(TOOLS)


def test_a_link_leads_to_its_heading_and_back(manual):
    manual.open_at("tutorial.md#3-variogram")
    assert heading_in_view(manual) == "3. Variogram"
    browser = manual.browser
    cursor = next(run for run, look in runs_of(browser.document()) if look.anchorHref() == "methods.md#safeguards")
    cursor.setPosition(cursor.selectionStart() + 2)
    browser.setTextCursor(cursor)
    scrolled = browser.verticalScrollBar().value()
    QTest.mouseClick(browser.viewport(), LEFT, PLAIN, browser.cursorRect(cursor).center())
    assert heading_in_view(manual) == "Safeguards" and browser.document().rootFrame().childFrames()
    manual.findChild(QPushButton, "manual_back").click()
    assert manual.place.startswith("tutorial") and browser.verticalScrollBar().value() == scrolled


@pytest.mark.slow
def test_help_opens_at_the_present_page_or_tool(zinc_bench):
    bench = zinc_bench
    tabs = bench.window.tabs
    titles = [anchor_of(tabs.tabText(index)) for index in range(tabs.count())]
    assert [place.partition("#")[2] for place in PAGE_PLACES] == titles
    bench.page("More")
    bench.choose("tool", "Simulate")
    bench.click("help")
    assert heading_in_view(bench["manual"]) == "How much is there?"
