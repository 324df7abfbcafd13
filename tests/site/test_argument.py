"""Chapter 6 sets the whole argument on one screen, with each picture by its step."""

from itertools import pairwise

PAGE = "book/chapters/06-hybrid-bound.html"
CHAPTERS = [
    "02-level-2-5",
    "03-traffic-metric",
    "03-traffic-metric",
    "04-completion",
    "06-hybrid-bound",
]


def section(visit, served, width):
    page = visit(served, f"{PAGE}#sec-argument", viewport={"width": width, "height": 768})
    page.evaluate("document.fonts.ready")
    return page.locator("section:has(> #sec-argument)")


def box(element):
    """Its left, top, right and bottom."""
    x, y, width, height = (element.bounding_box()[key] for key in ("x", "y", "width", "height"))
    return x, y, x + width, y + height


def steps(argument):
    """Each picture, with its item of the list."""
    pictures, items = (argument.locator(part).all() for part in (".hd-panels img", "ol > li"))
    assert len(items) == 5
    return zip(pictures, items, strict=True)


def test_on_a_laptop_it_fits_1000_pixels_and_each_picture_is_beside_its_step(visit, served):
    argument = section(visit, served, 1366)
    _, top, _, bottom = box(argument)
    assert bottom - top <= 1000
    for (picture, item), chapter in zip(steps(argument), CHAPTERS, strict=True):
        left, top, right, bottom = box(picture)
        assert box(item)[1] <= top < bottom <= box(item)[3]
        assert left + 200 < right <= box(item.locator("p").first)[0]
        assert item.locator("div.math mjx-container").count() == 1
        assert f"/{chapter}.html" in item.locator("a").first.evaluate("link => link.href")


def test_on_a_phone_each_picture_follows_its_step(visit, served):
    pairs = steps(section(visit, served, 390))
    boxes = [box(part) for picture, item in pairs for part in (item, picture)]
    assert all(above[3] <= below[1] for above, below in pairwise(boxes))
    assert all(0 <= left < right <= 390 for left, _, right, _ in boxes)
