"""How quickly the console shows 1,000 spectra of 25,000 variables.

    python -m benchmarks.spectra http://localhost:8000

It uploads them to that service, which must need no key, and deletes them afterwards.
"""

import io
import shutil
import sys
import time

import httpx
import numpy as np
from playwright.sync_api import expect, sync_playwright

N, P = 1000, 25_000
# The milliseconds that the page is busy with one event.
BUSY = """(panel, [kind, events]) => {
    const {left, top} = panel.getBoundingClientRect();
    const times = events.map(({x, y, key}) => {
        const event = key ? new KeyboardEvent(kind, {key})
            : new PointerEvent(kind, {clientX: left + x, clientY: top + y});
        const start = performance.now();
        panel.dispatchEvent(event);
        return performance.now() - start;
    });
    return times.sort((a, b) => a - b)[times.length >> 1];
}"""


def spectra() -> bytes:
    random, x = np.random.default_rng(0), np.linspace(0, 1, P)
    peaks = 1 / (1 + ((x - random.random((40, 1))) / 0.002) ** 2)
    file = io.BytesIO()
    np.save(file, random.lognormal(0, 0.3, (N, 40)) @ peaks + random.normal(0, 0.01, (N, P)))
    return file.getvalue()


def main(url: str) -> None:
    expect.set_options(timeout=120_000)
    with httpx.Client(base_url=url, timeout=300) as api, sync_playwright() as playwright:
        dataset = api.post("/v1/datasets", files={"nmr": spectra()}).raise_for_status().json()["id"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        panel, start = page.locator(".curves").first, time.perf_counter()
        page.goto(f"{url}/#/datasets/{dataset}")
        expect(panel).to_have_attribute("data-thinned", "true")
        print(f"The first picture: {time.perf_counter() - start:.1f} s")
        moves = [{"x": 100 + 20 * k, "y": 200 - k} for k in range(31)]
        print(f"A move of the pointer: {panel.evaluate(BUSY, ['pointermove', moves]):.0f} ms")
        print(f"A zoom: {panel.evaluate(BUSY, ['keydown', [{'key': '+'}] * 7]):.0f} ms")
        start = time.perf_counter()
        expect(panel).to_have_attribute("data-thinned", "false")
        print(f"Its detail: {time.perf_counter() - start:.1f} s")
        browser.close()
        api.delete(f"/v1/datasets/{dataset}")


if __name__ == "__main__":
    main(sys.argv[1])
