"""The whole application: the API, the dashboard's files and the guard before them."""

from collections.abc import Callable
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from itpp_ros import __version__
from itpp_ros.adapters.http.events import Events
from itpp_ros.adapters.http.fleet import Fleet, PlannerGone
from itpp_ros.adapters.http.guard import Guard, Limits, Refusal, Tokens
from itpp_ros.adapters.http.metrics import metrics_text
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.adapters.http.replies import Health
from itpp_ros.adapters.http.routes import fleet_routes, refusals, task_routes
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted
from itpp_ros.views.page import render

_FILES = {
    "/": ("dashboard.html", "text/html"),
    "/dashboard.js": ("dashboard.js", "text/javascript"),
    "/dashboard.css": ("dashboard.css", "text/css"),
}
_METRICS: dict[int | str, dict[str, Any]] = {200: {"content": {"text/plain": {"example": "itpp_planner_up 1.0\n"}}}}


def make_app(
    fleet: Fleet, mirror: Mirror, tokens: Tokens, limits: Limits, is_closing: Callable[[], bool] = lambda: False
) -> ASGIApp:
    """Event streams end once `is_closing` holds."""
    app = FastAPI(
        title="itpp_ros fleet",
        version=__version__,
        description="Send tasks to a fleet of warehouse robots, follow them, and operate the fleet.",
        docs_url=None,  # those pages load scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    # This only describes the token. The guard checks it, before a body is read.
    token = [Depends(HTTPBearer(auto_error=False, description="ITPP_TOKEN, or ITPP_READ_TOKEN to read only."))]
    for router in (task_routes(fleet, mirror), fleet_routes(fleet, mirror, Events(mirror, is_closing))):
        app.include_router(router, prefix="/api/v1", dependencies=token)

    @app.get("/healthz", tags=["server"])
    async def health() -> Health:
        """Answers for as long as this server runs, with or without a planner."""
        return Health(planner_connected=mirror.has_planner)

    @app.get("/metrics", tags=["server"], dependencies=token, response_class=Response, responses=_METRICS | refusals())
    def metrics() -> Response:
        """Figures in Prometheus's text format."""
        return Response(metrics_text(mirror), media_type="text/plain; version=0.0.4")

    for path, (template, media_type) in _FILES.items():
        app.add_route(path, _file(render(template), media_type), include_in_schema=False)
    for kind in (Refusal, InputError, PlannerGone, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _refuse)
    return Guard(app, tokens, limits)


def _file(text: str, media_type: str) -> Callable[[Request], Response]:
    return lambda _: Response(text, media_type=media_type)


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = Refusal(422, _complaint(error))
    elif isinstance(error, HTTPException):
        response = Refusal(error.status_code, str(error.detail)).response()
        if error.status_code == 405:
            response.headers["Allow"] = _methods(request)
        return response
    elif not isinstance(error, Refusal):
        error = Refusal(503 if isinstance(error, PlannerGone) else 409, str(error))
    return error.response()


def _methods(request: Request) -> str:
    """Of all the routes on this path. The framework would name only the first one's."""
    paths = request.app.openapi()["paths"]
    asked = request.scope["path"]
    fitting = [path for path in paths if path == asked or ("{" in path and asked.startswith(path.partition("{")[0]))]
    return ", ".join(paths[fitting[0]] if fitting else ["get"]).upper()


def _complaint(error: RequestValidationError) -> str:
    """The first fault, with its task named."""
    fault = error.errors()[0]
    if fault["type"] == "json_invalid":
        return f"the body is not valid JSON, at character {fault['loc'][-1]}: {fault['ctx']['error']}"
    if isinstance(error.body, bytes):
        return "the body must be JSON, sent with the header 'Content-Type: application/json'"
    _, *path = fault["loc"]
    if len(path) > 1 and path[0] == "tasks":
        task = error.body["tasks"][path[1]]
        name = task.get("id") if isinstance(task, dict) else None
        path = [f"task number {path[1] + 1}" if name is None else f"task {quoted(str(name))}", *path[2:3]]
    words = {"missing": "is missing", "extra_forbidden": "is an unknown key"}
    return f"{': '.join(map(str, path)) or 'the body'} {words.get(fault['type'], fault['msg'].removeprefix('Input '))}"
