import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import cli
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
HOSTILE = "</script><img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(not BROWSER, reason="neither Chromium nor Chrome is installed")


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    X = np.array([[1, 0], [0, 1], [1, 1]])[np.repeat([0, 1, 2], [10, 20, 6])][:, np.repeat([0, 1], [7, 14])]
    names = ["Zoë", HOSTILE, *(f"site {k}" for k in range(34))]
    pd.DataFrame(X, names).add_prefix("species ").to_csv(folder / "a.csv")
    result = json.loads(cli("fit", folder / "a.csv", "--out", folder / "out", "--json").stdout)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER)
        page, troubles = browser.new_page(offline=True, viewport={"width": 1000, "height": 1500}), []
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: troubles.append(request.url))
        page.goto(address := (folder / "out/report.html").as_uri())
        yield page, result
        browser.close()
    assert troubles == [address]


@pytest.mark.parametrize(("typed", "name"), [("ZOE", "Zoë"), ("onerror", HOSTILE), ("site 2", "site 2")])
def test_a_name_is_found_with_its_cluster(opened, typed, name):
    page, result = opened
    page.fill("#name", typed)
    label = result["row_labels"][result["row_names"].index(name)]
    assert page.locator("#found li").first.text_content() == f"{name}: row cluster {label}"
    assert page.is_visible("#marker")


def test_columns_and_strangers(opened):
    page, result = opened
    page.fill("#name", "species 20")
    assert page.inner_text("#found") == f"species 20: column cluster {result['column_labels'][20]}"
    page.fill("#name", "nobody")
    assert "No row or column" in page.inner_text("#found")
    assert not page.is_visible("#marker")


def test_the_share_is_that_of_the_block_drawn_under_the_pointer(opened):
    page, _ = opened
    page.fill("#name", "")
    image, box, seen = imread(io.BytesIO(page.screenshot())), page.locator("#matrix").bounding_box(), set()
    for down in np.linspace(0.03, 0.97, 8):
        for across in (0.02, 0.98):
            x, y = int(box["x"] + across * box["width"]), int(box["y"] + down * box["height"])
            page.mouse.move(x, y)
            seen.add(said := page.inner_text("#block"))
            assert said.endswith(": 100% ones" if image[y, x, 0] < 0.5 else ": 0% ones")
    assert len(seen) == 6
