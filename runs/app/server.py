"""Serving the page: Solara's server, with everything that would leave this machine switched off."""

import errno
import os
import signal
import socket
import warnings
from collections.abc import Callable
from contextlib import suppress
from threading import current_thread, main_thread
from typing import Any

from ...environment.errors import InputError
from ...scenarios.scenario import Scenario
from .live import world_of

SOLARA_SETTINGS = {
    "SOLARA_APP": f"{__package__}.routes",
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


def serve(
    scenario: Scenario, listener: socket.socket, announce: Callable[[str], None], host: str = ""
) -> None:
    """Serve until interrupted, and then delete all uploads.

    Args:
        scenario: The first page's. If its data is faulty, that is refused first.
        listener: From `listen`.
        announce: It is given the first page's address.
        host: The name that `listen` was given, which requests may use beside the machine's own.
    """
    resolved = world_of(scenario).resolve(scenario)
    os.environ.update(SOLARA_SETTINGS)
    warnings.filterwarnings("ignore", "Cookies with samesite=none require https")
    import uvicorn

    from .guard import OwnPagesOnly

    address, port = listener.getsockname()[:2]
    application = OwnPagesOnly(_application(scenario, resolved), address, host)
    server = uvicorn.Server(uvicorn.Config(application, log_level="warning", timeout_graceful_shutdown=2))
    from .plan.planner import open_planners

    for name in {"SIGTERM", "SIGHUP", "SIGBREAK"} & set(dir(signal)):  # Each would skip the deleting.
        if current_thread() is main_thread() and signal.getsignal(signal.Signals[name]) == signal.SIG_DFL:
            signal.signal(signal.Signals[name], lambda *_: setattr(server, "should_exit", True))
    announce(f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}")
    try:
        with suppress(KeyboardInterrupt):
            server.run([listener])
    finally:
        for planner in list(open_planners.values()):
            planner.close_now()


def _application(scenario: Scenario, resolved: Scenario) -> Any:
    application = offline_solara()
    from . import page
    from .plan.receiving import ROUTES

    application.routes[:0] = ROUTES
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
