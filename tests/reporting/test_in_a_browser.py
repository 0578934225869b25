"""A study's page, used as a reader would, from a file that has nothing beside it."""

import shutil

import pytest
from playwright.sync_api import sync_playwright
from simulated import simulated_board

from bench_suite.reporting.pages import sections

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
BOARD = ".opening:visible table"

pytestmark = pytest.mark.skipif(not BROWSER, reason="neither Chromium nor Chrome is installed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "accuracy_against_time", lambda view: None)  # its many panels are slow
        return simulated_board().report(tmp_path_factory.mktemp("report")).parent


@pytest.fixture(scope="module")
def opened(folder, tmp_path_factory):
    address = shutil.copy(folder / "report.html", tmp_path_factory.mktemp("alone") / "report.html").as_uri()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER)
        page, troubles = browser.new_page(offline=True, viewport={"width": 1300, "height": 900}), []
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("request", lambda request: troubles.append(request.url))
        page.goto(address)
        yield page
        browser.close()
    assert troubles == [address]


@pytest.fixture
def page(opened):
    yield opened
    if opened.is_visible("[name=clear]"):
        opened.click("[name=clear]")
        opened.wait_for_selector("[name=clear]", state="hidden")


def texts(page, selector):
    return [text.strip() for text in page.locator(f"{selector}:visible").all_text_contents()]


def methods(page):
    return texts(page, f"{BOARD} [scope=row]")


def test_it_opens_with_one_board_and_its_picture(page):
    assert page.locator(BOARD).count() == 1
    for part in (BOARD, ".opening:visible img"):
        assert page.locator(part).bounding_box()["y"] < 450
    assert texts(page, f"{BOARD} strong")[0] == "0.776"


def test_a_dataset_has_its_own_board_and_hides_the_others(page):
    page.select_option("[name=dataset]", "d05")
    assert "on d05" in texts(page, ".opening figcaption")[0]
    assert {text for text in texts(page, "th") if text.startswith("d") and text[1:].isdigit()} == {"d05"}
    assert not any("across" in text for text in texts(page, "figcaption"))


def test_a_kind_replaces_a_dataset(page):
    page.select_option("[name=dataset]", "d05")
    page.select_option("[name=kind]", "real")
    assert "2 datasets with real cells" in texts(page, ".opening figcaption")[0]
    assert {text for text in texts(page, "th") if text.startswith("d") and text[1:].isdigit()} == {
        "d14",
        "d15",
    }


def test_methods_by_what_they_are_told(page):
    page.select_option("[name=told]", "told the clusters")
    assert methods(page) == ["given†", "random"]
    assert "low" not in texts(page, "figure[data-tags] th")
    page.select_option("[name=told]", "told nothing")
    assert "given†" not in texts(page, "figure[data-tags] th") + methods(page)


def test_a_measure_brings_out_its_folded_tables(page):
    assert not any("ARI of the rows, mean (sd)" in text for text in texts(page, "figcaption"))
    page.select_option("[name=measure]", "ARI of the rows")
    captions = texts(page, "figure[data-tags] figcaption")
    assert sum("ARI of the rows, mean (sd)" in caption for caption in captions) == 3
    assert not any("CARI" in caption or "Time" in caption for caption in captions)


def test_sorting_is_by_number_within_each_group_and_puts_blanks_last(page):
    heading = page.locator(f"{BOARD} thead th", has_text="time (ms)").get_by_role("button")
    heading.click()
    assert methods(page) == ["slow", "top", "low", "mine", "narrow", "given†", "random"]
    heading.press("Enter")
    assert methods(page) == ["mine", "low", "top", "slow", "narrow", "given†", "random"]
    page.locator(f"{BOARD} thead th", has_text="method").click()
    assert methods(page)[:5] == ["low", "mine", "narrow", "slow", "top"]


@pytest.mark.parametrize(
    ("link", "path"),
    [
        ("LaTeX", "tables/leaderboard.tex"),
        ("numeric CSV", "numbers/leaderboard.csv"),
        ("PNG", "figures/leaderboard.png"),
        ("PDF", "figures/leaderboard.pdf"),
        ("results.csv", "results.csv"),
        ("study.toml", "study.toml"),
    ],
)
def test_downloads_are_the_folders_files(page, folder, link, path):
    with page.expect_download() as waiting:
        page.locator(f"a[download]:text-is('{link}')").first.click()
    assert waiting.value.suggested_filename.replace("_numbers", "") == (folder / path).name
    assert waiting.value.path().read_bytes() == (folder / path).read_bytes()


def test_every_table_and_figure_has_downloads(page):
    assert page.locator("figure").count() > 20
    assert page.locator("figure:not(:has(a[download][href^='data:']))").count() == 0


def test_on_a_phone_in_the_dark(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(color_scheme="dark")
    page.evaluate("document.querySelectorAll('details').forEach((x) => (x.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator(".opening:visible img").bounding_box()["width"] < 360
    for selector in ("body", f"{BOARD} tbody tr >> nth=1"):
        ink, paper = page.locator(selector).evaluate(
            "(x) => ['color', 'backgroundColor'].map((key) => getComputedStyle(x)[key].match(/\\d+/)[0])"
        )
        assert int(paper) < 50 < 200 < int(ink)
