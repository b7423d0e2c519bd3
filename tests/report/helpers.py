"""Reading a page that the fixture `show` has opened."""

import io
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=20_000)


def search(page, text, status):
    page.fill("#query", text)
    expect(page.locator("#status")).to_have_text(status)


def draw_all(page):
    page.evaluate("dispatchEvent(new Event('beforeprint'))")


def traces(page, figure):
    page.locator(f"#{figure}").scroll_into_view_if_needed()
    page.wait_for_selector(f"#{figure} .main-svg")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    return page.evaluate(f"document.querySelector('#{figure} .plot').data")


def download(page, button):
    with page.expect_download() as saved:
        page.click(button)
    return saved.value.path().read_bytes()


def download_table(page, button):
    return pd.read_csv(io.BytesIO(download(page, button)), sep="\t", keep_default_na=False)


def svg_texts(page, figure):
    root = ElementTree.fromstring(download(page, f"#{figure} [data-format=svg]"))
    assert not [node for node in root.iter() if re.search(r"\}(script|a|b|i)$", node.tag)]
    return {"".join(node.itertext()) for node in root.iter("{http://www.w3.org/2000/svg}text")}
