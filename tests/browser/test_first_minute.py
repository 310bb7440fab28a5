"""After `rcrel lab` and Run All Cells, the explorer can be used with no scrolling or closing."""

# What hides an element's corners and centre: another element, or the screen's edge.
WHAT_HIDES = """element => {
    const box = element.getBoundingClientRect();
    const [left, right, top, bottom] = [box.left + 5, box.right - 5, box.top + 5, box.bottom - 5];
    const centre = [(left + right) / 2, (top + bottom) / 2];
    return [[left, top], [right, top], [left, bottom], [right, bottom], centre]
        .map(([x, y]) => document.elementFromPoint(x, y))
        .filter(seen => !element.contains(seen))
        .map(seen => seen?.className ?? "off the screen");
}"""


def test_the_sliders_and_the_curve_are_in_view_and_stay_there(lab):
    page = lab.page
    panel = page.locator(".rcrel-panel")
    picture, sliders = panel.locator("img"), panel.locator(".widget-slider:visible").all()
    assert len(sliders) >= 4

    page.wait_for_timeout(1500)  # for a late scroll, or a late pop-up
    assert [x for part in [picture, *sliders] for x in part.evaluate(WHAT_HIDES)] == []
    assert page.locator(".Toastify__toast").count() == 0

    before = picture.get_attribute("src")
    handle = sliders[0].locator(".noUi-handle").bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    page.mouse.move(x, y)  # by the mouse alone, since a locator would scroll to its target
    page.mouse.down()
    page.mouse.move(x + 30, y)
    page.mouse.up()
    redrawn = "before => document.querySelector('.rcrel-panel img').src != before"
    page.wait_for_function(redrawn, arg=before)
    assert [x for part in [picture, *sliders] for x in part.evaluate(WHAT_HIDES)] == []

    # JupyterLab itself keeps the open tabs, and a mark that it has started before.
    written = [path for path in lab.server.settings.rglob("*") if path.is_file()]
    assert [x for x in written if x.parent.name != "workspaces" and x.name != "migrated"] == []
