"""The explorer in the real JupyterLab. RCREL_SCREENSHOT=FILE also saves a picture of it."""

import os
import shutil
import sys
import urllib.error

import pytest
from playwright.sync_api import expect, sync_playwright

import rcrel_core as rc
from tests.lab_server import lab_server

SLIDERS = {"beta_x": (0, 0.1, 0.6), "R": (1, 0, 3), "chi": (2, 0, 0.75), "fck": (3, 20, 90)}
NAMES = ("chromium", "chromium-browser", "google-chrome")


def direct(beta_x, chi, fck):
    design = rc.design_from_neutral_axis(beta_x, 200, 450, fck)
    Mg, Mq = rc.nbr6118.characteristic_moments(design.moment, chi)
    beam = {"b": 200, "h": 500, "d": 450, "fck": fck, "As": design.tension_steel}
    beta = rc.form(rc.beam_problem(**beam, Mg=Mg, Mq=Mq, model="block"), multistart=True).beta
    return f"β = {beta:.2f},", f"As = {design.tension_steel / 100:.2f} cm²"


@pytest.fixture
def page(tmp_path):
    if not (chromium := next(filter(None, map(shutil.which, NAMES)), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    command = [sys.executable, "-m", "rcrel_core"]
    with lab_server(command, tmp_path, os.environ) as server, sync_playwright() as playwright:
        with pytest.raises(urllib.error.HTTPError, match="403"):
            server.get("api/contents", token=False)
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(90_000)
        expect.set_options(timeout=90_000)
        page.goto(f"{server.url}?token={server.token}")
        expect(page.get_by_text("Python 3 (rcrel) | Idle")).to_be_visible()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.get_by_text("Run All Cells", exact=True).click()
        expect(page.locator(".rcrel-panel img")).to_be_attached()
        expect(page.get_by_text("Python 3 (rcrel) | Idle")).to_be_visible()
        page.locator(".rcrel-panel").scroll_into_view_if_needed()
        yield page
        browser.close()


def test_dragging_the_sliders(page, tmp_path):
    panel = page.locator(".rcrel-panel")
    picture, state = panel.locator("img"), {"beta_x": 0.3, "chi": 1 / 3, "fck": 30}

    def drag(name, *values):
        """Go through the values with the button down, and check the panel before letting go."""
        index, low, high = SLIDERS[name]
        slider, before = panel.locator(".widget-slider").nth(index), picture.get_attribute("src")
        slider.locator(".noUi-handle").hover()
        track = slider.locator(".noUi-base").bounding_box()
        page.mouse.down()
        for value in values:
            page.mouse.move(track["x"] + track["width"] * (value - low) / (high - low), track["y"])
        reached = float(slider.locator(".widget-readout").inner_text())
        assert reached == pytest.approx(value, abs=0.025 * (high - low))  # a pixel or two
        state.update({"chi": reached / (1 + reached)} if name == "R" else {name: reached})
        for words in direct(**state):
            expect(panel).to_contain_text(words)
        expect(picture).not_to_have_attribute("src", before)
        page.mouse.up()

    expect(panel).to_contain_text(direct(**state)[0])
    box = panel.bounding_box()
    assert box["height"] < 600
    assert box["x"] + box["width"] <= 1366
    drag("beta_x", 0.4)
    drag("R", 1.5)
    expect(panel.locator(".widget-readout").nth(2)).to_have_text(f"{state['chi']:.2f}")
    drag("chi", 0.2)
    ratio = state["chi"] / (1 - state["chi"])
    expect(panel.locator(".widget-readout").nth(1)).to_have_text(f"{ratio:.2f}")
    drag("fck", 70)
    expect(panel).to_contain_text("ductility limit")

    drag("beta_x", *[0.3 + 0.05 * (i % 6) for i in range(49)], 0.16)
    drag("chi", *[0.1 + 0.05 * (i % 9) for i in range(49)], 0.65)
    page.wait_for_timeout(1500)  # nothing older may arrive late
    assert all(words in panel.inner_text() for words in direct(**state))

    panel.get_by_role("button", name="Save").click()
    expect(panel).to_contain_text("Saved panel-1.png")
    assert (tmp_path / "panel-1.csv").exists()
    panel.get_by_role("button", name="Reset").click()
    expect(panel).to_contain_text(direct(0.3, 1 / 3, 30)[0])
    if path := os.environ.get("RCREL_SCREENSHOT"):
        panel.get_by_label("statistics").select_option(label="all three")
        expect(panel).to_contain_text("Machado, NBR")
        page.add_style_tag(content=".Toastify {display: none}")
        page.wait_for_timeout(1000)
        panel.screenshot(path=path)
