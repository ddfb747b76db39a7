"""The read-only dashboard. A request only ever picks among fixed names, and is never joined to a path."""

import ipaddress
import json
import re
import socket
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from typing import Any
from urllib.parse import urlsplit

from sojourn.report.answers import answers
from sojourn.report.metrics import render_metrics
from sojourn.report.page import templates
from sojourn.storage.files import digest, read_json
from sojourn.storage.runs import Runs
from sojourn.summary import Summary
from sojourn.summary.leading import leading_figures

_HTML, _JSON, _TEXT = "text/html; charset=utf-8", "application/json", "text/plain; charset=utf-8"
_FILES = {"": ("report.html", _HTML), "report.html": ("report.html", _HTML), "summary.json": ("summary.json", _JSON)}

Reply = tuple[int, str, bytes]


def project_keys(folders: Iterable[Path]) -> dict[str, Path]:
    """A short name for each project, safe in an address: its folder's, made distinct where two are alike."""
    slugs = {}
    for folder in (folder.resolve() for folder in folders):
        letters = unicodedata.normalize("NFKD", folder.name).encode("ascii", "ignore").decode().lower()
        slugs[folder] = re.sub(r"[^a-z0-9_]+", "-", letters).strip("-") or "project"
    names = list(slugs.values())
    return {
        slug if names.count(slug) == 1 else f"{slug}-{digest(folder)[:6]}": folder for folder, slug in slugs.items()
    }


class Dashboard(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, projects: dict[str, Path], healthy: Callable[[], bool]) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.projects = {key: Runs(folder / "results") for key, folder in projects.items()}
        self.healthy = healthy
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        TCPServer.server_bind(self)  # Without HTTPServer's look-up of its own name, which may go to the network.

    def reply(self, path: str) -> Reply:
        if path in ("/", "/health", "/metrics", "/projects.json"):
            return self._overview(path)
        _, section, key, name = (*path.split("/", 3), "", "", "")[:4]
        if section == "projects" and key in self.projects and name in _FILES:
            runs, (file, kind) = self.projects[key], _FILES[name]
            found = (runs.latest / file).resolve()
            with suppress(OSError):
                if found.name == file and found.is_relative_to(runs.root.resolve()):
                    return 200, kind, found.read_bytes()
        return 404, _TEXT, b"Not found.\n"

    def _overview(self, path: str) -> Reply:
        statuses = {key: read_json(runs.status) for key, runs in self.projects.items()}
        if path == "/health":
            projects = {
                key: "waiting" if not status else "ok" if status["ok"] else "failed" for key, status in statuses.items()
            }
            healthy = self.healthy()
            return (
                200 if healthy else 503,
                _JSON,
                json.dumps({"status": "ok" if healthy else "starting", "projects": projects}).encode(),
            )
        found = {key: (runs.latest_summary(), statuses[key]) for key, runs in self.projects.items()}
        if path == "/metrics":
            return 200, "text/plain; version=0.0.4; charset=utf-8", render_metrics(found)
        if path == "/projects.json":
            rows = [{"project": key, "status": status, **_brief(summary)} for key, (summary, status) in found.items()]
            return 200, _JSON, json.dumps(rows).encode()
        cards = [(key, summary, status, summary and answers(summary)) for key, (summary, status) in found.items()]
        return 200, _HTML, templates().get_template("projects.html").render(projects=cards).encode()


def _brief(summary: Summary | None) -> dict[str, object]:
    leading = leading_figures(summary) if summary else None
    keys = ("name", "run_id", "simulated", "time_unit", "repairable", "switching", "system")
    return {"leading": leading.stored() if leading else None} | {key: summary and summary.get(key) for key in keys}


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class _Handler(BaseHTTPRequestHandler):
    server: Dashboard
    timeout = 30

    def do_GET(self) -> None:
        try:
            asked = urlsplit(f"//{self.headers.get('Host', 'localhost')}").hostname or ""
        except ValueError:
            asked = ""
        # A page elsewhere could point its own host name at loopback, and so read the results through the browser.
        if _is_loopback(str(self.server.server_address[0])) and not _is_loopback(asked):
            status, kind, body = 403, _TEXT, b"Ask for localhost or 127.0.0.1, or start sojourn serve with --host.\n"
        else:
            status, kind, body = self.server.reply(self.path.partition("?")[0])
        with suppress(ConnectionError):
            self.send_response(status)
            for header in (
                ("Content-Type", kind),
                ("Content-Length", str(len(body))),
                ("Cache-Control", "no-cache"),
                ("X-Content-Type-Options", "nosniff"),
            ):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body if self.command == "GET" else b"")

    do_HEAD = do_GET

    def log_message(self, *_: Any) -> None:
        """A scrape every few seconds would bury the log."""
