"""A server that stops leaves nobody connected."""

import asyncio
import socket
from contextlib import suppress

import pytest

from edgeeeg.pages.serving.guard import Guard
from edgeeeg.pages.serving.listening import listening


@pytest.mark.parametrize("turns", range(8))
def test_a_browser_that_connects_as_the_server_stops_is_let_go(turns):
    async def connect_and_stop(browser):
        guard = Guard(str)
        async with listening(guard.application("", []), guard, ("127.0.0.1", 0)) as port:
            browser.connect(("127.0.0.1", port))
            for _ in range(turns):  # accepting takes the event loop several turns
                await asyncio.sleep(0)

    with socket.socket() as browser:
        asyncio.run(connect_and_stop(browser))
        browser.settimeout(5)
        with suppress(ConnectionResetError):  # if it was never accepted
            assert browser.recv(1) == b""
