"""Refusing requests that another site's page makes, directly or by pointing its own name at this machine."""

import socket
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

REFUSAL = "foible answers only its own pages. Open it at the address that `foible app` printed."


class OwnPagesOnly:
    """Checks the Host and Origin of each request and websocket, and lets no other site frame a page."""

    def __init__(self, application: ASGIApp, address: str, name: str = "") -> None:
        """The server listens at this IP `address`, for which the user gave this `name`."""
        self._application = application
        self._is_local = ip_address(address).is_loopback
        self._names = {"localhost", name.lower() or address}
        if not self._is_local:
            own = socket.gethostname().lower()
            self._names |= {own, f"{own}.local", socket.getfqdn().lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unframed(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["X-Frame-Options"] = "DENY"
            await send(message)

        if scope["type"] == "lifespan" or self.admits(Headers(scope=scope)):
            await self._application(scope, receive, send_unframed)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse(REFUSAL, 403)(scope, receive, send)

    def admits(self, headers: Headers) -> bool:
        """A link from elsewhere may open a page, which that site can then neither read nor drive."""
        host = headers.get("host", "").lower()
        is_own = headers.get("origin", f"http://{host}").lower() in (f"http://{host}", f"https://{host}")
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        is_link = headers.get("sec-fetch-dest") == "document"
        return self._is_ours(host) and is_own and (is_link or not is_foreign)

    def _is_ours(self, host: str) -> bool:
        """No other site can have one of this machine's addresses as its name."""
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        try:
            return name in self._names or ip_address(name).is_loopback or not self._is_local
        except ValueError:
            return False
