import os
import shutil
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        path = None
    if not path:
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)("needs Chromium on PATH, and the dev extra")
    with sync_playwright() as driver:
        chromium = driver.chromium.launch(
            executable_path=path, args=["--disable-background-networking", "--disable-quic"]
        )

        def new_page(**options):
            page = chromium.new_page(**options)
            page.set_default_timeout(180_000)  # other workers may be compiling on every core
            return page

        yield SimpleNamespace(new_page=new_page)
