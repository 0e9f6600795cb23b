"""The addresses that a tab uses beside Solara's: one for its files, and one that shows it is still open."""

from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.status import WS_1001_GOING_AWAY
from starlette.websockets import WebSocket

from ....environment.errors import InputError
from .planner import open_planners
from .uploads import FOLDERS, Kind, Uploads, safe_name


async def receive(request: Request) -> Response:
    """Answer with the `fault`, if any. A page states each file's `size`, and leaves out one too large."""
    planner = open_planners.get(request.path_params["token"])
    kind = request.path_params["kind"]
    name, size = request.query_params.get("name", ""), request.query_params.get("size", "")
    if not (planner and kind in FOLDERS and size.isdecimal()):
        return Response(status_code=404)
    try:
        await _store(request, planner.uploads, kind, name, int(size))
    except InputError as error:
        return JSONResponse({"fault": str(error)})
    except ClientDisconnect:
        return Response(status_code=400)
    except OSError as error:
        return JSONResponse({"fault": f"{safe_name(name)} could not be stored: {error.strerror}."})
    return JSONResponse({"fault": None})


async def _store(request: Request, uploads: Uploads, kind: Kind, name: str, size: int) -> None:
    """It streams to disk, and is never held in memory."""
    uploads.check(name, size)
    with uploads.receiving(kind, name) as file:
        async for chunk in request.stream():
            if (size := size - len(chunk)) < 0:
                break
            file.write(chunk)
        if size:
            raise InputError(f"{safe_name(name)} changed while it was being sent. Add it again.")


async def watch(socket: WebSocket) -> None:
    """Solara hears of a closed tab only by a beacon, which a browser need not send."""
    await socket.accept()
    while (message := await socket.receive())["type"] != "websocket.disconnect":
        pass
    planner = open_planners.get(socket.path_params["token"])
    if planner and message["code"] == WS_1001_GOING_AWAY:
        planner.close()


ROUTES = [Route("/plan/{token}/{kind}", receive, methods=["PUT"]), WebSocketRoute("/plan/{token}", watch)]
