"""What the server answers besides the dashboard: uploads, downloads and the health check."""

from flask import Flask, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from mixfad.errors import InputError
from mixfad.processes.enquiries import Enquiries
from mixfad.reading import size_limits
from mixfad.server import access, archives, current_user, links
from mixfad.server.plain_pages import message_page
from mixfad.workspace import files
from mixfad.workspace.database import StoreError
from mixfad.workspace.quota import OverQuota
from mixfad.workspace.runs import NotYours
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace

_MAX_CALLBACK_BYTES = 64 * 2**20


def make_server(workspace: Workspace, settings: Settings) -> Flask:
    server = Flask("mixfad", static_folder=None)
    server.config[links.PREFIX] = prefix = settings.prefix
    server.config["MAX_CONTENT_LENGTH"] = _MAX_CALLBACK_BYTES
    server.extensions[archives.EXTENSION] = Enquiries(
        workspace, settings.services, settings.memory_limit
    )
    access.guard(server, settings)
    server.register_error_handler(HTTPException, _http_error)
    server.register_error_handler(InputError, _input_error)

    # At the root too, so that a container's health check need not know the prefix.
    @server.get("/healthz")
    @server.get(f"{prefix}healthz")
    def health() -> ResponseReturnValue:
        return _health(workspace)

    @server.post(f"{prefix}upload")
    def upload() -> ResponseReturnValue:
        return _upload(workspace)

    # A page asks first, so that a refusal does not come after minutes of sending.
    @server.get(f"{prefix}upload/room")
    def room() -> ResponseReturnValue:
        _require_room(workspace, request.args.get("size", 0, type=int))
        return {}

    @server.get(f"{prefix}download/<run_id>/<path:name>")
    def download(run_id: str, name: str) -> ResponseReturnValue:
        from mixfad.server.downloads import send

        return send(workspace, run_id, name)

    return server


def _health(workspace: Workspace) -> ResponseReturnValue:
    try:
        workspace.database.read("SELECT 1 FROM runs LIMIT 1")
        files.require_room(workspace.path)
        store = True
    except (InputError, OSError):
        store = False
    # Without a worker, results can still be read and runs queued, so the server itself is well.
    return {"store": store, "worker": workspace.has_worker()}, 200 if store else 503


def _upload(workspace: Workspace) -> ResponseReturnValue:
    _require_room(workspace, request.content_length or 0)
    request.max_content_length = size_limits.MAX_BYTES
    upload = workspace.add_upload(request.args.get("name", ""), request.stream, current_user())
    return {"id": upload.id, "name": upload.name, "size": upload.size}


def _require_room(workspace: Workspace, size: int) -> None:
    size_limits.check_bytes(size)
    files.require_room(workspace.path, size)
    workspace.quota.require_room(current_user(), "this file", size)


def _http_error(error: HTTPException) -> ResponseReturnValue:
    return _refusal(error.description or error.name, error.code or 500)


def _input_error(error: InputError) -> ResponseReturnValue:
    if str(error) in (files.DISK_FULL, files.TEMPORARY_FULL):
        return _refusal(str(error), 507)
    if str(error) == files.READ_ONLY:
        return _refusal(str(error), 503)
    codes = {files.NotFound: 404, NotYours: 403, OverQuota: 413, StoreError: 503}
    return _refusal(str(error), codes.get(type(error), 400))


def _refusal(message: str, code: int) -> ResponseReturnValue:
    if "text/html" in request.headers.get("Accept", ""):
        return message_page("That did not work", message), code
    return {"error": message}, code
