"""Serving the page: Solara's server, with everything that would leave this machine switched off."""

import errno
import os
import socket
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...environment.errors import InputError
from ...scenarios.scenario import Scenario
from .live import world_of

SOLARA_SETTINGS = {
    "SOLARA_APP": f"{__package__}.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_TELEMETRY_SERVER_USER_ID": "none",
    "SOLARA_CHECK_HOOKS": "off",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_KERNEL_CULL_TIMEOUT": "1h",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_TITLE": "foible",
}
"""Solara reads these as it is imported."""


def listen(host: str, port: int) -> socket.socket:
    """Take the port before any slow work, so that a busy one is refused at once."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        remedy = {
            errno.EADDRINUSE: "another program is using it. Stop that program, or choose another --port",
            errno.EACCES: "this user may not open it. Choose a --port above 1023",
        }.get(getattr(error, "errno", 0), "that is not an address of this machine. Check --host")
        raise InputError(f"Cannot listen on port {port} of {host}: {remedy}.") from None


def serve(scenario: Scenario, listener: socket.socket, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Faulty data is refused first; then `announce` is given the page's address."""
    resolved = world_of(scenario).resolve(scenario)
    os.environ.update(SOLARA_SETTINGS)
    warnings.filterwarnings("ignore", "Cookies with samesite=none require https")
    import uvicorn

    config = uvicorn.Config(
        _application(scenario, resolved), log_level="warning", timeout_graceful_shutdown=2
    )
    host, port = listener.getsockname()[:2]
    announce(f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _application(scenario: Scenario, resolved: Scenario) -> Any:
    application = offline_solara()
    from . import page

    page.given, page.resolved = scenario, resolved
    return application


def offline_solara() -> Any:
    """Solara's server, for the page that its settings name."""
    from solara.server import settings
    from solara.server.cdn_helper import cdn_url_path
    from solara.server.starlette import app
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    # Solara's own route would download any script that is not among its installed assets.
    installed = StaticFiles(directory=settings.assets.proxy_cache_dir)
    app.routes.insert(0, Mount(f"/{cdn_url_path}", installed))
    return app
