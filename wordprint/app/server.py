"""Serving the pages to this user alone: on the loopback address, behind a random token."""

import logging
import secrets
import shutil
import socket
import sys
import tempfile
import webbrowser
from collections.abc import Iterable
from pathlib import Path
from threading import Thread
from wsgiref.types import StartResponse, WSGIEnvironment
from wsgiref.util import shift_path_info

import filelock
from flask import Flask, Response
from waitress.server import create_server

from wordprint.app.pages import MOST_BYTES, MOST_FILES, pages
from wordprint.app.studies import Shelf
from wordprint.errors import InputError

LOOPBACK = "127.0.0.1"
_REFUSAL = "Open the address that `wordprint app` printed. It changes each time the app starts."
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'self'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def make_app(shelf: Shelf, token: str, port: int) -> Flask:
    """Return the pages, under ``/token/``. A cookie would reach this machine's other servers."""
    app = Flask("wordprint.app")
    app.config.update(SHELF=shelf, MAX_CONTENT_LENGTH=MOST_BYTES, MAX_FORM_PARTS=MOST_FILES + 10)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.register_blueprint(pages)
    app.after_request(_with_headers)
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
    origins = {None, *(f"http://{host}" for host in hosts)}
    unguarded = app.wsgi_app

    def guarded(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        has_token = secrets.compare_digest(
            (shift_path_info(environ) or "").encode(), token.encode()
        )
        is_local = environ.get("HTTP_HOST") in hosts and environ.get("HTTP_ORIGIN") in origins
        respond = unguarded if has_token and is_local else Response(_REFUSAL, 403, _HEADERS)
        return respond(environ, start_response)

    app.wsgi_app = guarded  # type: ignore[method-assign]
    return app


def _with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers["Cache-Control"] = "no-store"  # The texts are private.
    return response


def serve(folder: Path, port: int, with_browser: bool) -> None:
    """Print the address, and serve until interrupted; or point to the app that has this folder."""
    shelf = Shelf(folder)
    address_file = shelf.folder / ".address"
    try:
        with filelock.FileLock(shelf.folder / ".lock", timeout=0), _listening(port) as listener:
            port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
            address_file.touch(0o600)
            address_file.write_text(address := f"http://{LOOPBACK}:{port}/{token}/")
            # Uploads wait in temporary files, and should not leave the folder even so.
            shutil.rmtree(scratch := shelf.folder / ".scratch", ignore_errors=True)
            scratch.mkdir()
            tempfile.tempdir = str(scratch)
            logging.getLogger("waitress.queue").setLevel(logging.ERROR)
            server = create_server(
                make_app(shelf, token, port),
                sockets=[listener],
                threads=8,
                max_request_body_size=MOST_BYTES,
            )
            _show(
                address, with_browser, f"Your work is kept in {shelf.folder}. Ctrl-C stops the app."
            )
            server.run()
    except filelock.Timeout:
        note = f"The app is already open on {shelf.folder}. For a second one, give --folder."
        _show(address_file.read_text(), with_browser, note)


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError):
        raise InputError(f"Port {port} is taken or not allowed. Leave out --port.") from None


def _show(address: str, with_browser: bool, note: str) -> None:
    print(address, flush=True)
    print(note, file=sys.stderr)
    if with_browser:  # Some browsers do not return until they are closed.
        Thread(target=webbrowser.open, args=(address,)).start()
