"""A page in a real browser, with no network."""

from contextlib import contextmanager

from ros_fixtures import own_network
from selenium.common import WebDriverException
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait
from tools import require

from benchmarks.browser import NO_BROWSER, chromium

NEXT_FRAME = "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
_FIND_BUTTON = """
const buttons = [...element(arguments[0]).querySelectorAll("button:enabled")];
return buttons.find((button) => button.textContent.startsWith(arguments[1]));
"""


class Page:
    def __init__(self, browser):
        self.browser, self.run = browser, browser.execute_script

    def element(self, name):
        return self.browser.find_element("id", name)

    def wait_for(self, name, text):
        def is_shown(_):
            return " ".join(text.split()) in " ".join(self.element(name).text.split())

        WebDriverWait(self.browser, 60, 0.05).until(is_shown, f"no {text!r} in {name}")

    def settle(self):
        self.browser.execute_async_script(NEXT_FRAME)

    def click(self, area, label):
        """The first button in the area whose text starts with the label, as soon as there is one to click."""

        def is_clicked(_):
            button = self.run(_FIND_BUTTON, area, label)
            return button and (button.click() or True)

        WebDriverWait(self.browser, 60, 0.05, [WebDriverException]).until(is_clicked, f"no {label!r} in {area}")

    def wait(self, condition):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: condition())

    def until(self, script):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: self.run(f"return {script}"), script)

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def point(self, canvas, place):
        """`place` is a script for [x, y] on the canvas."""
        box, (x, y) = self.element(canvas).rect, self.run(f"return {place}")
        actions = ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(box["x"] + x, box["y"] + y)
        return actions

    def colour(self, canvas, place):
        pixel = self.run(f"return element('{canvas}').getContext('2d').getImageData(...{place}, 1, 1).data")
        return "#" + bytes(pixel[:3]).hex()


@contextmanager
def offline_browser():
    require(not NO_BROWSER, "Chromium, with chromedriver,")
    with own_network(), chromium() as browser:
        yield browser
