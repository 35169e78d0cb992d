"""The checks that every request passes: Host, Origin and the token."""

import hashlib
import hmac
import os
import secrets
from ipaddress import ip_address
from urllib.parse import quote, urlencode, urlsplit

from flask import Flask, Response, abort, redirect, request
from flask.typing import ResponseReturnValue

from mixfad.server import users
from mixfad.server.plain_pages import login_page
from mixfad.workspace.files import sync
from mixfad.workspace.settings import Settings

_HEADERS = {
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def required_token(settings: Settings) -> str | None:
    """The administrator's token, or a generated one if other machines can reach the server."""
    behind_open_proxy = bool(settings.allowed_hosts) and not settings.user_header
    if settings.token or (is_loopback(settings.host) and not behind_open_proxy):
        return settings.token
    # Kept in the workspace, so that a restart locks nobody out.
    path = settings.workspace / "token"
    if not path.exists() or not path.read_text().strip():
        with open(path, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secrets.token_hex(24))
        sync(path)
    return path.read_text().strip()


def guard(server: Flask, settings: Settings) -> None:
    """Cover every route that the server has or is given later, except the health check."""
    token = required_token(settings)

    def admit() -> ResponseReturnValue | None:
        if request.endpoint == "health":
            return None
        _check_host(settings)
        _check_origin()
        # A browser sends its cookies only under the prefix. Elsewhere it would be taken for a new
        # user, and the new cookie would replace the one that owns its runs.
        inside = request.path.startswith(settings.prefix)
        if not inside and request.path in ("/", settings.prefix.rstrip("/")):
            query = urlencode(list(request.args.items(multi=True)))
            return redirect(settings.prefix + (f"?{query}" if query else ""), 303)
        if token and (detour := _check_token(token)):
            return detour
        if not inside:
            abort(404, f"There is no page at this address. MixFAD is under {settings.prefix}")
        users.identify(settings)
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, admit)

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        users.set_cookies(response, settings.prefix)
        return response


def _check_host(settings: Settings) -> None:
    """Stops a site that points its own name at this machine (DNS rebinding)."""
    # On an open address the names are not known. There the token stops it: cookies go by name.
    if not settings.allowed_hosts and not is_loopback(settings.host):
        return
    name = _split("//" + request.headers.get("Host", ""))[0]
    if not is_loopback(name) and name not in settings.allowed_hosts:
        abort(403, f"This server does not answer to {name!r}. Add it to MIXFAD_ALLOWED_HOSTS.")


def _check_origin() -> None:
    """Another site may link to a page, and do nothing else."""
    origin, host = request.headers.get("Origin"), request.headers.get("Host", "")
    if origin is not None and _split(origin) != _split(f"//{host}"):
        abort(403, f"A page from {origin} may not use {host}. A proxy must pass Host unchanged.")
    foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    follows_link = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    if foreign and not follows_link:
        abort(403, "Another site may not use this server.")


def _split(address: str) -> tuple[str, int | None]:
    try:
        parts = urlsplit(address)
        return parts.hostname or "", None if parts.port in (80, 443) else parts.port
    except ValueError:
        return "", None


def _check_token(token: str) -> ResponseReturnValue | None:
    """None if the request may go on; otherwise the login form, or a redirect after a login."""
    # Cookies ignore the port, so two servers on one machine need two names.
    cookie, proof = f"mixfad_pass_{_digest(token, 'name')[:8]}", _digest(token, "proof")
    # An upload's body is a file, whatever type it claims, and must be left unread.
    posted = None if request.endpoint == "upload" else request.form.get("token")
    typed = posted or request.args.get("token")
    scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")

    if typed is not None and _same(typed.strip(), token):
        users.remember(cookie, proof)
        # A browser is sent on without the token, so that it is not shared with a run's link.
        return redirect(_without_token(), 303) if posted or users.is_page_load() else None
    if _same(request.cookies.get(cookie, ""), proof):
        if users.is_page_load():
            users.remember(cookie, proof)
        return None
    if scheme.lower() in ("bearer", "token") and _same(bearer, token):
        return None
    if "text/html" in request.headers.get("Accept", ""):
        return login_page(wrong=typed is not None), 401
    abort(401, "This server needs its token. Reload the page to enter it.")


def _without_token() -> str:
    query = urlencode([(k, v) for k, v in request.args.items(multi=True) if k != "token"])
    return "/" + quote(request.path.lstrip("/")) + (f"?{query}" if query else "")


def _digest(token: str, purpose: str) -> str:
    return hmac.new(token.encode(), purpose.encode(), hashlib.sha256).hexdigest()


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode(errors="replace"))
