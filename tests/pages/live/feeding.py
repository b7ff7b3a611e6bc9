"""A ringside page that hears what a test chooses, in place of its server's stream."""

import json

_SAID_UNDER = """([selector, text]) =>
  document.querySelector(selector)?.innerText.includes(text) &&
  document.querySelector("main").innerText"""


def feed(page, *messages):
    """Each is a topic and its data. The page hears them again whenever it reconnects."""
    lines = "".join(json.dumps({"topic": topic, "data": data}) + "\n" for topic, data in messages)
    page.route("**/api/stream", lambda route: route.fulfill(body=lines))
    page.reload()


def said_under(page, selector, text):
    """All of the page's words, at a moment when this part of it shows this text."""
    return page.wait_for_function(_SAID_UNDER, arg=[selector, text]).json_value()
