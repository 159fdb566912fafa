"""Opening a page in the `browser` fixture."""

import json


def show(browser, path, width):
    screen = {"width": width, "height": 640, "deviceScaleFactor": 1, "mobile": width < 600}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(path.as_uri())


def fetched_for(browser, path):
    """Shows the page, and returns every address that this asks for."""
    browser.get("about:blank")
    browser.get_log("performance")
    show(browser, path, 1280)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    return {url for url in asked if not url.startswith("data:")}
