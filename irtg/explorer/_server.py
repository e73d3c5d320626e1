"""The web server, which answers only its own page on this machine."""

from __future__ import annotations

import re
import socket
from importlib.resources import files
from typing import Any

from flask import Flask, Response, abort, request
from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from irtg.explorer._answers import Answer, Question
from irtg.explorer._session import Session
from irtg.reports._page import style_sheet

HOST = "127.0.0.1"

_MOST_BYTES = 1 << 20
_MOST_RANK = 100_000
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]+)?")  # a tunnel may change the port
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def server_for(session: Session, port: int) -> BaseWSGIServer:
    """Listen on loopback. With the port 0, the system chooses one."""
    with socket.create_server((HOST, port)) as listener:  # werkzeug would exit if this fails
        app = _application(session)
        return make_server(HOST, port, app, True, request_handler=_Quiet, fd=listener.fileno())


class _Quiet(WSGIRequestHandler):
    def log_request(self, *_: Any, **__: Any) -> None:
        pass


def _application(session: Session) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_BYTES

    @app.before_request
    def refuse_strangers() -> None:
        # Another site's script could ask us, or have its own name resolve to this machine.
        host, headers = request.headers.get("Host", ""), request.headers
        if (
            not _OWN_HOST.fullmatch(host)
            or headers.get("Origin", f"http://{host}") != f"http://{host}"
            or headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
        ):
            abort(403)

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/")
    def page() -> Response:
        return Response(_asset("page.html"), mimetype="text/html")

    @app.get("/page.js")
    def script() -> Response:
        return Response(_asset("page.js"), mimetype="text/javascript")

    @app.get("/page.css")
    def style() -> Response:
        return Response(style_sheet() + _asset("page.css"), mimetype="text/css")

    @app.get("/state")
    def state() -> Answer:
        return session.state()

    @app.post("/ask")
    def ask() -> Answer:
        return session.ask(_question(request.get_json()))

    @app.post("/stop")
    def stop() -> Answer:
        session.stop()
        return {}

    return app


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _question(body: Any) -> Question:
    match body:
        case {
            "inputs": dict(inputs),
            "filter": bool(filter),
            "about": "derivation" | "chart" | "item" as about,
            "number": int(number),
        } if (
            all(isinstance(text, str) for text in inputs.values())
            and number >= 0
            and (about == "item" or number <= _MOST_RANK)
        ):
            return Question(inputs, filter, about, number)
    abort(400)
