import os
import shutil
from xml.etree import ElementTree

import pytest

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=30_000)

NAMES = "chromium", "chromium-browser", "google-chrome"
BROWSER = os.environ.get("IRTG_BROWSER") or next(filter(None, map(shutil.which, NAMES)), None)
pytestmark = pytest.mark.skipif(not BROWSER, reason="no Chromium on the PATH or in IRTG_BROWSER")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=["--disable-gpu"])


@pytest.fixture
def explore(serve, browser):
    """Open a grammar and parse. The page must raise no error, and ask only its own server."""
    page, faults, requests, addresses = browser.new_page(), [], [], []
    page.on("pageerror", lambda fault: faults.append(fault))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))

    def open_page(grammar, text):
        addresses.append(serve(grammar))
        page.goto(addresses[0])
        page.locator("#inputs input").first.fill(text)
        page.keyboard.press("Enter")
        return page

    yield open_page
    page.close()
    assert not faults and all(url.startswith(f"{addresses[0]}/") for url in requests)


def figure(page, name):
    return page.locator(f"#result figure:has(figcaption:text-is('{name}'))")


def test_paging_pointing_browsing_and_downloading(explore):
    page = explore("english.irtg", "john sees the dog in the park")
    expect(page.locator("#rank")).to_have_text("Derivation 1 of 2, weight 2.54016e-05")
    page.click("#next")
    expect(page.locator("#rank")).to_contain_text("Derivation 2 of 2")
    expect(page.locator("#next")).to_be_disabled()

    figure(page, "derivation").locator("text", has_text="n_pp").hover()
    words = ["dog", "in", "the", "park"]
    expect(figure(page, "string").locator(".value .below")).to_have_text(words)
    expect(figure(page, "string").locator(".term .own")).to_have_text(["*"])
    expect(figure(page, "tree").locator(".value .own")).to_have_text(["N"])
    expect(page.locator("#node")).to_contain_text("N -> n_pp(N, PP)")

    for button, start in (("SVG", "<svg"), ("LaTeX", r"\Tree [.{s} {john}")):
        with page.expect_download() as download:
            figure(page, "derivation").get_by_role("button", name=button).click()
        text = download.value.path().read_text("utf-8")
        assert text.startswith(start)
        assert button != "SVG" or "n_pp" in ElementTree.fromstring(text).itertext()

    page.click("#chart > summary")
    expect(page.locator("td[title='2-7']")).to_have_text("NP 0.4")
    page.click("td[title='2-7'] a")
    page.click("#item a:text-is('N,3-7')")
    expect(page.locator("#item h3")).to_have_text("N,3-7")

    page.locator("#inputs input").first.fill("the dog sees the woman the")
    page.keyboard.press("Enter")
    expect(page.locator("#result")).to_contain_text("no derivation goes on at word 6")
    expect(page.locator("#result")).to_contain_text("S over 0-5: the dog sees the woman")
    expect(page.locator("#pager")).to_be_hidden()


def test_saving_reloads_and_text_stays_text(explore, tmp_path):
    markup = "<img/src=x/onerror=alert(1)>&amp;"
    good = (
        f"interpretation '{markup}': string\n\n'{markup}'! -> '{markup}'\n['{markup}'] '{markup}'\n"
    )
    page = explore(good, markup)
    page.locator("#result text").first.hover()
    expect(page.locator("#node")).to_contain_text(f"line 3: '{markup}' -> ")
    page.click("#chart > summary")
    page.click("#cells a")
    expect(page.locator("#item h3")).to_have_text(f"{markup},0-1")

    (tmp_path / "g.irtg").write_text(f"{good}S -> ( '{markup}'")
    expect(page.locator("#mistake")).to_contain_text("g.irtg:5:6")
    assert page.locator("img").count() == 0
    page.get_by_role("button", name="Parse").click()
    expect(page.locator("#status")).to_be_empty()
    expect(page.locator("#rank")).to_contain_text("Derivation 1 of 1")

    (tmp_path / "g.irtg").write_text(f"{good}S! -> b\n['{markup}'] '{markup}'\nS -> c(T)")
    expect(page.locator("#rank")).to_contain_text("Derivation 1 of 2")
    expect(page.locator("#mistake")).to_be_hidden()
    expect(page.locator("#warnings")).to_contain_text("the state T has no rules")
    assert page.locator("img").count() == 0


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_pointing_lights_up_a_graph_beside_a_term_that_fits_its_box(explore):
    page = explore("english-amr.irtg", "the hungry fox wants to see the hen")
    figure(page, "derivation").locator("text", has_text="hungry").hover()
    graph = figure(page, "graph")
    assert sorted(graph.locator(".value .own text").all_text_contents()) == ["hungry", "mod"]
    assert graph.locator(".value .below text").all_text_contents() == ["fox"]
    term, value = (graph.locator(f".{part} svg").bounding_box() for part in ("term", "value"))
    assert term["x"] + term["width"] < value["x"] < page.viewport_size["width"] - value["width"]
