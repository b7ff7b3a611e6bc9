"""A reply that goes on, in lines of JSON."""

import socket

from aiohttp import web

_SEND_BUFFER_BYTES = 32 * 1024  # the system's own would hold minutes for a phone that has stalled


async def line_stream(request: web.Request) -> web.StreamResponse:
    """Ready to be written to."""
    connection = request.get_extra_info("socket")
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
    response = web.StreamResponse(headers={"Content-Type": "application/x-ndjson"})
    await response.prepare(request)
    return response
