"""Using the console as a person would."""

import json
import shutil
from contextlib import contextmanager

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support.client import ok
from tests.support.deployment import unavailable

expect.set_options(timeout=60_000)


@contextmanager
def chromium():
    if not (program := shutil.which("chromium")):
        unavailable("There is no chromium on PATH; Debian's package of that name has it")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield browser
        browser.close()


@contextmanager
def watched(browser):
    """Gives `visit`. Its pages must raise no error and ask no other host for anything.

    The browser logs every refusal as an error, so a test names the statuses that it provokes.
    """
    context, faults = browser.new_context(viewport={"width": 1200, "height": 800}), []

    def visit(api, address="", refusals=()):
        url, page = str(api.base_url).rstrip("/") + "/", context.new_page()

        def logged(message):
            expected = any(f"a status of {status}" in message.text for status in refusals)
            if message.type == "error" and not expected:
                faults.append(message.text)

        def requested(request):
            if not request.url.startswith((url, f"blob:{api.base_url.join('/')}", "data:")):
                faults.append(request.url)

        def asked(dialog):
            if dialog.type != "confirm":
                faults.append(dialog.message)
            dialog.accept()

        page.on("console", logged)
        page.on("request", requested)
        page.on("dialog", asked)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(url + address)
        return page

    yield visit
    context.close()
    assert not faults


def press(page, name, role="button"):
    """By keyboard, which only what can take the focus allows."""
    control = page.get_by_role(role, name=name, exact=True)
    expect(control).to_be_visible()
    control.focus()
    expect(control).to_be_focused()
    page.keyboard.press("Enter")


def field(within, label):
    return within.get_by_label(label, exact=True)


def drop(page, files):
    script = """files => {
        const transfer = new DataTransfer();
        for (const [name, text] of files) transfer.items.add(new File([text], name));
        return transfer;
    }"""
    transfer = page.evaluate_handle(script, list(files.items()))
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def request_shown(page):
    return json.loads(page.locator("pre").text_content())


def assert_fits_a_phone(page):
    size = page.viewport_size
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.set_viewport_size(size)


def assert_usable(page):
    """It fits a phone, and axe finds nothing serious."""
    expect(page.locator("main[aria-busy]")).to_have_count(0)
    found = Axe().run(page, options={"resultTypes": ["violations"], "iframes": False}).response
    serious = [
        (violation["id"], violation["nodes"][0]["html"][:200])
        for violation in found["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    assert serious == []
    assert_fits_a_phone(page)


def layer(page, plot):
    """What lies over a plot's picture, once that has been scrolled to and drawn."""
    card = page.locator(f'[data-plot="{plot}"]')
    card.scroll_into_view_if_needed()
    return card.locator(".picture:not([aria-busy]) .layer")


def place_of(page, api, model, plot, name):
    """Where a point is within its plot's layer, by what the API says of the picture."""
    address = f"/v1/models/{model['id']}/plots/{plot}"
    (panel,) = ok(api.get(address, params={"format": "json"}))["panels"]
    (marks,), box, place = panel["marks"], layer(page, plot).bounding_box(), {}
    for key, size in (("x", "width"), ("y", "height")):
        (low, high), (start, end) = panel[key]["limits"], panel[key]["span"]
        share = (marks[key][marks["names"].index(name)] - low) / (high - low)
        place[key] = box[size] * (start + share * (end - start))
    return place


def drag(page, element, start, end):
    """Between two places, as shares of the element's width and height."""
    element.hover()
    box = element.bounding_box()
    for (x, y), then in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"], steps=2)
        then()
