"""Using the console as a person would."""

import json
from contextlib import contextmanager

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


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
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
