"""The read-only dashboard, as a Starlette application."""

from collections.abc import Callable, Mapping
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route

from sojourn.report.answers import answers
from sojourn.report.metrics import render_metrics
from sojourn.report.page import templates
from sojourn.results.alerts import Status
from sojourn.results.figures.leading import leading_figures
from sojourn.service.access import TOKEN_VARIABLE, Access
from sojourn.service.downloads import as_csv, published_file, tables_of
from sojourn.service.gauges import service_metrics
from sojourn.service.watch import ProjectWatch
from sojourn.storage.runs import Runs
from sojourn.summary import Summary
from sojourn.tasks.status import status_of

Trouble = Callable[[], str | None]
"""What keeps the schedules from running, if anything does."""
STARTING = "starting"
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


def dashboard(projects: Mapping[str, ProjectWatch], trouble: Trouble, access: Access) -> Starlette:
    pages = _Pages(projects, trouble, access)
    routes = [
        Route("/", pages.overview),
        Route("/health", pages.health),
        Route("/metrics", pages.metrics),
        Route("/projects.json", pages.listing),
        Route("/projects/{key}", pages.report),
        Route("/projects/{key}/", pages.report),
        Route("/projects/{key}/report.html", pages.report),
        Route("/projects/{key}/summary.json", pages.summary),
        Route("/projects/{key}/tables/", pages.tables),
        Route("/projects/{key}/tables/{table}.parquet", pages.parquet),
        Route("/projects/{key}/tables/{table}.csv", pages.csv),
    ]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=pages.guard)])


class _Pages:
    def __init__(self, projects: Mapping[str, ProjectWatch], trouble: Trouble, access: Access) -> None:
        self.projects, self.trouble, self.access = projects, trouble, access

    async def guard(self, request: Request, answer: RequestResponseEndpoint) -> Response:
        response: Response
        if not self.access.knows_host(request.headers.get("Host", "localhost")):
            text = "Ask for localhost or 127.0.0.1, or start sojourn serve with --allow-host NAME.\n"
            response = PlainTextResponse(text, 403)
        elif request.method not in ("GET", "HEAD"):
            response = PlainTextResponse("The dashboard is read-only.\n", 501)
        elif request.scope["path"] != "/health" and not self._is_admitted(request):
            text = f"Give the token of {TOKEN_VARIABLE}, as a bearer token or as the password.\n"
            response = PlainTextResponse(text, 401, {"WWW-Authenticate": 'Basic realm="sojourn"'})
        else:
            response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    def health(self, request: Request) -> Response:
        """A probe with no token learns only whether all is well."""
        trouble = self.trouble()
        found: dict[str, object] = {"status": "ok" if not trouble else STARTING if trouble == STARTING else "failing"}
        if self._is_admitted(request):
            found["projects"] = {key: _outcome(watch) for key, watch in self.projects.items()}
            found |= {"problem": trouble} if trouble not in (None, STARTING) else {}
        return JSONResponse(found, 503 if trouble else 200)

    def metrics(self, _: Request) -> Response:
        text = render_metrics(self._latest()) + service_metrics(self.projects, is_sound=self.trouble() is None)
        return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")

    def overview(self, _: Request) -> Response:
        cards = [
            (key, summary, status, summary and answers(summary)) for key, (summary, status) in self._latest().items()
        ]
        missed = {key: watch.missed for key, watch in self.projects.items()}
        page = templates().get_template("projects.html")
        return HTMLResponse(page.render(projects=cards, missed=missed, trouble=self.trouble()))

    def listing(self, _: Request) -> Response:
        rows = self._latest().items()
        return JSONResponse([{"project": key, "status": status, **_digest(summary)} for key, (summary, status) in rows])

    def report(self, request: Request) -> Response:
        return _file(published_file(self._runs(request), "report.html"), "text/html")

    def summary(self, request: Request) -> Response:
        return _file(published_file(self._runs(request), "summary.json"), "application/json")

    def tables(self, request: Request) -> Response:
        names = tables_of(self._runs(request))
        return HTMLResponse(templates().get_template("tables.html").render(key=request.path_params["key"], names=names))

    def parquet(self, request: Request) -> Response:
        return FileResponse(
            path := self._table(request), media_type="application/vnd.apache.parquet", filename=path.name
        )

    def csv(self, request: Request) -> Response:
        path = self._table(request)
        headers = {"Content-Disposition": f'attachment; filename="{path.stem}.csv"'}
        return StreamingResponse(as_csv(path), media_type="text/csv", headers=headers)

    def _table(self, request: Request) -> Path:
        if path := tables_of(self._runs(request)).get(request.path_params["table"]):
            return path
        raise HTTPException(404)

    def _runs(self, request: Request) -> Runs:
        if watch := self.projects.get(request.path_params["key"]):
            return Runs(watch.folder / "results")
        raise HTTPException(404)

    def _latest(self) -> dict[str, tuple[Summary | None, Status | None]]:
        folders = {key: watch.folder for key, watch in self.projects.items()}
        return {key: (Runs(folder / "results").latest_summary(), status_of(folder)) for key, folder in folders.items()}

    def _is_admitted(self, request: Request) -> bool:
        return self.access.admits(request.headers.get("Authorization", ""))


def _file(path: Path | None, media_type: str) -> Response:
    if path is None:
        raise HTTPException(404)
    return FileResponse(path, media_type=media_type)


def _outcome(watch: ProjectWatch) -> str:
    status = status_of(watch.folder)
    if status and not status["ok"]:
        return "failed"
    return "late" if watch.missed else "ok" if status else "waiting"


def _digest(summary: Summary | None) -> dict[str, object]:
    leading = leading_figures(summary) if summary else None
    keys = ("name", "run_id", "simulated", "time_unit", "repairable", "switching", "system")
    return {"leading": leading.stored() if leading else None} | {key: summary and summary.get(key) for key in keys}
