"""Headless browsers, for the pages' tests. `conftest.py` has the fixture."""

import os
import shutil

import pytest
from playwright.sync_api import expect

expect.set_options(timeout=30_000)


def launch(playwright, name):
    """The system's own browser, which reaches no host but this one."""
    if not (path := shutil.which(name) or shutil.which(f"{name}-esr")):
        pytest.skip(f"there is no {name} on PATH")
    if name == "firefox":
        preferences = {"network.dns.disabled": True}
        return playwright.firefox.launch(
            channel="moz-firefox", executable_path=path, firefox_user_prefs=preferences
        )
    return playwright.chromium.launch(
        executable_path=path,
        chromium_sandbox=os.geteuid() != 0,  # the sandbox does not start as root
        args=["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    )


def new_page(browser, width, height, **options):
    return browser.new_page(viewport={"width": width, "height": height}, **options)
