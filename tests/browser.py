"""A real server and a real browser, for the tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE = 120_000  # milliseconds

SETTLED = """() => document.querySelector('[data-testid=stApp]')?.dataset.testScriptState === 'notRunning'
    && document.querySelector('h1') && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')].every(chart => chart.querySelector('.main-svg'))"""


def find_chromium():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET)
        yield browser
        browser.close()


@contextmanager
def server(*command, cwd=ROOT, env=None, output=subprocess.DEVNULL):
    """Yields the address and the process. ``{port}`` in the command becomes a free port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = command or (sys.executable, "-m", "riskcore", "app", "--no-browser", "--port", "{port}")
    words = [str(word).replace("{port}", str(port)) for word in command]
    process = subprocess.Popen(words, cwd=cwd, env=os.environ | (env or {}), stdout=output, stderr=output)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, "the server did not start"
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}", process
    finally:
        process.kill()
        process.wait()


def settle(page):
    """Waits until the page has been at rest twice running."""
    for _ in range(2):
        page.wait_for_timeout(250)
        page.wait_for_function(SETTLED)


def visit(browser, address, **options):
    """A new visitor."""
    page = browser.new_context(**{"viewport": {"width": 1366, "height": 900}} | options).new_page()
    page.set_default_timeout(PATIENCE)
    page.goto(address)
    settle(page)
    return page


def menu(page, title):
    return page.get_by_test_id("stSidebar").get_by_role("link", name=title)


def go(page, title):
    menu(page, title).click()
    page.wait_for_function("title => document.title.startsWith(title)", arg=title)
    settle(page)


def upload(page, *files):
    box = page.locator("input[type=file]").element_handle()
    box.set_input_files(list(files))
    page.wait_for_function("box => !box.isConnected", arg=box)  # the page replaces the box once it has read the files
    settle(page)


def text(page):
    return page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
