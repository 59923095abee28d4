"""Usage: report.py SWE. Uses report.html in headless Chromium, as a reader would."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright
from study import main, near, result, run

FLAGS = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"]
NAME = "</script><img src=x onerror=alert(1)>"


@contextmanager
def report(width):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        page, trouble = browser.new_page(viewport={"width": width, "height": 900}), []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("data:", "blob:"))
                or request.url.endswith("report.html")
                or trouble.append(request.url)
            ),
        )
        page.goto(Path("out/report.html").resolve().as_uri())
        page.wait_for_selector("#map[data-ready]")
        yield page
        assert not trouble and page.evaluate("document.documentElement.scrollWidth") <= width, trouble


def pointed(page, across=0.5):
    """The numbers under the pointer."""
    box = page.locator("#canvas").bounding_box()
    page.locator("#canvas").hover(position={"x": across * box["width"], "y": 0.5 * box["height"]})
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", page.inner_text("#readout"))]


def test_the_map_shows_the_results():
    run(f"""
        domain.rectangle = {{ x = [1000, 1200], y = [0, 100], cells = [100, 50] }}
        domain.terrain = '10 - (x - 1000)/100'
        initial.patch = [{{ region.where = 'x < 1040', level = 12 }}]
        friction.manning = 0.03
        boundary = [{{ name = 'outlet', where = 'east', type = 'free' }}]
        levee = [{{ line = [[1150, 0], [1170, 100]], height = 0.2 }}]
        gauge = [{{ name = '{NAME}', at = [1100, 50] }}]
        section = [{{ name = 'middle', line = [[1101, 0], [1101, 100]] }}]
        time.end = 60""")
    with report(1100) as page:
        for layer, name in [
            ("Depth", "max_depth"),
            ("Level", "max_level"),
            ("Speed", "max_speed"),
            ("Depth × speed", "max_hazard"),
            ("Final depth", "final_depth"),
            ("Arrival", "arrival_time"),
            ("Rise", "max_rise"),
        ]:
            page.get_by_role("button", name=layer, exact=True).click()
            x, y, value, ground = pointed(page)
            assert abs(x - 1100) < 0.5 and abs(y - 50) < 0.5 and ground == 9, (x, y, ground)
            near(value, result(name)[25, 50], 0.01)
        page.click("#zoom-in")
        near(pointed(page, 0.75)[0] - 1100, 26.5, 0.05)
        page.mouse.down()
        pointed(page)
        page.mouse.up()
        near(pointed(page)[0] - 1100, 26.5, 0.05)
        page.click("#zoom-all")
        page.get_by_role("button", name="Level").click()
        page.locator("#slider").fill("0")
        assert len(pointed(page)) == 3 and "dry" in page.inner_text("#readout")
        page.click("#play")
        expect(page.locator("#clock")).to_have_text("60 s", timeout=60_000)
        near(pointed(page)[2] - 9, result("final_depth")[25, 50], 0.05)
        page.screenshot(full_page=True)
        assert page.pdf().count(b"/Type /Page\n") <= 4
        text = page.inner_text("body")
        assert all(words in text for words in [NAME, "Boundaries", "Levees", "Sections", "fast"])
        assert len(re.findall(r"peak \S+ m\S* at \S+ s", text)) == 4, text
    with report(360) as page:
        assert abs(pointed(page)[0] - 1100) < 1


def test_a_lake_at_rest_shows_no_flow():
    run("""
        domain.rectangle = { x = [0, 50], y = [0, 50], cells = [20, 20], mesh = 'triangles' }
        domain.terrain = 'sin(x)*cos(y)'
        initial.level = 2.1
        boundary = [{ where = 'east', type = 'level', level = 2.1 }]
        section = [{ line = [[25, 0], [25, 50]] }]
        time.end = 20""")
    with report(800) as page:
        text = page.inner_text("body")
        assert "no flow" in text and "0 m/s" in text and "In:" not in text and "Out:" not in text, text


def test_the_page_stays_small_for_the_worst_of_runs():
    """Noise does not compress."""
    noise = "mod(abs(sin(x*12.9898 + y*78.233)*43758.5453), 1)"
    gauges = ", ".join(f"{{ at = [{at % 700}, {at // 7}] }}" for at in range(4000))
    run(f"""
        domain.rectangle = {{ x = [0, 770], y = [0, 770], cells = [770, 770] }}
        domain.terrain = '9*{noise}'
        initial.depth = '3*{noise}^2'
        friction.manning = 0.03
        gauge = [{gauges}]
        output = {{ checkpoint = 0, series = 0.05 }}
        time.end = 2""")
    assert Path("out/report.html").stat().st_size < 15e6


main(globals())
