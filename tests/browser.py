"""Headless Chromium, kept to this machine."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def page(**options):
    """A page, and the list of the addresses off this machine that it asked for, in vain."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("chromium is not on the PATH")
    foreign = []

    def route(request):
        if request.request.url.startswith(("http://127.0.0.1:", "file:")):
            request.continue_()
        else:
            foreign.append(request.request.url)
            request.abort()

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        tab = browser.new_page(**options)
        tab.set_default_timeout(90_000)
        tab.route("**/*", route)
        yield tab, foreign
        browser.close()
