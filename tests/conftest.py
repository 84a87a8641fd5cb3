import gc
import os

import pytest

from riskcore.files import child, unpack
from riskcore.models.network.exact.inference import ExactInference, InexactError
from tests import browser as chrome

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which already run side by side


def pytest_collection_finish():
    gc.freeze()  # or each full collection would search all the libraries again


@pytest.fixture(scope="session")
def browser():
    if not chrome.find_chromium():
        reason = "no Chromium or Chrome was found; put one on PATH, or name it in the variable CHROMIUM"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with chrome.chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    yield lambda address, **options: chrome.visit(browser, address, **options)
    for context in browser.contexts:
        context.close()


@pytest.fixture(autouse=True)
def _unpack_in_this_process(request, monkeypatch):
    """A child process for each upload would slow the run. The tests of the formats and limits keep it."""
    if not request.node.get_closest_marker("child_process"):
        monkeypatch.setattr(unpack, "_unpacked_by_a_child", child.unpacked)


@pytest.fixture
def sampled_networks(monkeypatch):
    """For the tests of the sampler, whose discrete models would otherwise be solved exactly."""

    def give_up(*_):
        raise InexactError

    monkeypatch.setattr(ExactInference, "__init__", give_up)
