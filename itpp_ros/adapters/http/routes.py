"""The routes under /api/v1. They translate, and leave every decision to the planner."""

import json
from functools import lru_cache
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from itpp_ros.adapters.http import events, replies
from itpp_ros.adapters.http.fleet import Fleet
from itpp_ros.adapters.http.guard import Refusal
from itpp_ros.adapters.http.mirror import Mirror
from itpp_ros.adapters.http.requests import MOST_TASKS, TOO_MANY, NewTask, NewTasks, Operation
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Reply, Stage, TaskState
from itpp_ros.formats.places import Names
from itpp_ros.formats.task_table import parse_task_table
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted
from itpp_ros.views.layout import Layout
from itpp_ros.views.page import layout_data

_REFUSALS = {
    400: "The body cannot be read.",
    401: "The token is missing or wrong.",
    403: "The token may only read, or the request comes from a page of another origin.",
    404: "The planner knows no such task. It forgets the oldest finished ones.",
    408: "The body came too slowly.",
    409: "Refused, and nothing has changed. The error names the task and the cause.",
    413: "Too many bytes or tasks.",
    422: "The request is not as described here.",
    429: "Too many requests or open streams for this token.",
    503: "The planner is gone. The error says whether the request may have taken effect.",
}
_FILE = {"schema": {"type": "string", "format": "binary"}, "example": "Order No,From,To\n17,inbound,packing\n"}
_MOST_MISFITS = 20

TaskId = Annotated[str, Path(alias="id", description="The task's id, percent-encoded.", examples=["order-17"])]


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For the description: those of every guarded route, and more."""
    return {status: {"model": replies.Error, "description": _REFUSALS[status]} for status in (401, 403, 429, *statuses)}


def task_routes(fleet: Fleet, mirror: Mirror) -> APIRouter:
    router = APIRouter(tags=["tasks"])

    def known(name: str) -> TaskState:
        # The planner is asked too, since the mirror may not yet have heard of a task that was just accepted.
        try:
            task = mirror.task(name) or next(iter(fleet.tasks([name])), None)
        except InputError:
            task = None
        if task is None:
            raise Refusal(404, f"there is no task {quoted(name)}")
        return task

    @router.post("/tasks", status_code=201, responses=refusals(400, 408, 409, 413, 422, 503))
    def send_tasks(body: NewTasks) -> replies.Accepted:
        """All are accepted, or none. Sending a task again under its id is accepted, and changes nothing."""
        if (site := mirror.site) is None:
            raise Refusal(503, "no planner has been found yet; nothing was sent")
        stations = Names(site.stations, "stations")
        reply = fleet.submit([request_of(task.order(stations), site) for task in body.tasks])
        return replies.Accepted(ids=list(_accepted(reply).ids))

    @router.get("/tasks", responses=refusals(422, 503))
    def list_tasks(
        after: Annotated[int, Query(ge=0, description="The `next` of the page before.")] = 0,
        limit: Annotated[int, Query(ge=1, le=5000, description="The most tasks in a page.")] = 500,
        state: Annotated[tuple[Stage, ...], Query(description="Only these. Repeat it for several.")] = (),
        robot: Annotated[str, Query(description="Only this robot's.")] = "",
    ) -> replies.TaskPage:
        """Every open task and the latest finished ones, the oldest first."""
        _require_planner(mirror)
        tasks, last_event_id = mirror.listing()
        later = ((number, task) for number, task in tasks if number > after)
        chosen = (each for each in later if each[1].state in (state or Stage) and robot in ("", each[1].robot))
        page = list(islice(chosen, limit + 1))
        return replies.TaskPage(
            tasks=[replies.Task.of(task, mirror.seconds) for _, task in page[:limit]],
            next=page[limit - 1][0] if len(page) > limit else None,
            last_event_id=last_event_id,
        )

    @router.get("/tasks/{id:path}", responses=refusals(404, 422, 503))
    def get_task(name: TaskId) -> replies.Task:
        """One task, with its estimated delivery."""
        _require_planner(mirror)
        return replies.Task.of(known(name), mirror.seconds)

    @router.delete("/tasks/{id:path}", responses=refusals(404, 409, 422, 503))
    def cancel_task(name: TaskId) -> replies.Done:
        """The planner refuses if it is too late for that."""
        return replies.Done(message=_accepted(fleet.cancel(known(name).id)).message)

    upload = {"requestBody": {"required": True, "content": {"application/octet-stream": _FILE}}}

    @router.post("/tables", responses=refusals(408, 409, 413, 422), openapi_extra=upload)
    async def read_table(
        request: Request,
        name: Annotated[str, Query(max_length=255, description="The file's name.")] = "orders.csv",
        column: Annotated[tuple[str, ...], Query(description="As `pickup=Von`, for a heading of your own.")] = (),
    ) -> replies.TableReading:
        """Reads an order list in CSV or xlsx, and says how. It sends nothing to the fleet."""
        site, columns = mirror.site, dict(choice.partition("=")[::2] for choice in column)

        def read(data: bytes) -> replies.TableReading:
            table = parse_task_table(data, name, site, columns)
            if len(table.orders) > MOST_TASKS:
                raise Refusal(413, TOO_MANY)
            return replies.TableReading(
                columns=list(map(replies.Column.model_validate, table.columns)),
                warnings=list(table.warnings),
                misfits=list(islice(table.misfits(site), _MOST_MISFITS)) if site else [],
                tasks=list(map(NewTask.of, table.orders)),
            )

        return await run_in_threadpool(read, await request.body())

    return router


def fleet_routes(fleet: Fleet, mirror: Mirror, streams: events.Events) -> APIRouter:
    router = APIRouter(tags=["fleet"])

    @lru_cache(maxsize=1)
    def layout_of(revision: str) -> Layout:
        if mirror.site is None:
            raise Refusal(503, "no planner has been found yet")
        return Layout(mirror.site)

    @lru_cache(maxsize=1)
    def drawing_of(revision: str) -> str:
        return json.dumps(layout_data(layout_of(revision)))

    @router.get("/robots", responses=refusals(503))
    def get_robots() -> replies.FleetState:
        """Each robot, and the state of the fleet as a whole."""
        _require_planner(mirror)
        return replies.FleetState.of(mirror)

    @router.get("/site", responses=refusals(409, 503))
    def get_site(request: Request) -> replies.SiteSummary:
        """Stations, chargers, robots and zones. It is refused while the planner waits for its map."""
        revision = mirror.revision
        return replies.SiteSummary.of(layout_of(revision), revision, request.state.role)

    @router.get("/drawing", responses=refusals(409, 503), response_model=dict[str, Any])
    def get_drawing() -> Response:
        """The floor, for the dashboard of this same version. Its form is no promise."""
        return Response(drawing_of(mirror.revision), media_type="application/json")

    @router.post("/operate", responses=refusals(400, 408, 409, 413, 422, 503))
    def operate(body: Operation) -> replies.Done:
        """An operator's command, as the `operate` service takes it."""
        return replies.Done(message=_accepted(fleet.operate(body.command, body.target)).message)

    stream = {"description": "Events.", "content": {"text/event-stream": {"example": events.EXAMPLE}}}

    @router.get(
        "/events", description=events.DESCRIPTION, response_class=Response, responses={200: stream} | refusals(422)
    )
    async def follow_events(
        last_event_id: Annotated[str, Header(alias="Last-Event-ID", description="Resume after this event.")] = "",
        with_fleet: Annotated[bool, Query(alias="fleet", description="False leaves out the `fleet` events.")] = True,
    ) -> Response:
        unbuffered = {"X-Accel-Buffering": "no"}  # for nginx
        return StreamingResponse(streams.stream(last_event_id, with_fleet), 200, unbuffered, "text/event-stream")

    return router


def _require_planner(mirror: Mirror) -> None:
    if not mirror.has_planner:
        silent = mirror.silent_seconds
        raise Refusal(
            503, "no planner has been found yet" if silent is None else f"the planner is gone, for {silent:.0f} s"
        )


def _accepted(reply: Reply) -> Reply:
    if not reply.accepted:
        raise Refusal(409, reply.message)
    return reply
