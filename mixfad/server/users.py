"""Who is asking: the name from a trusted proxy, or else a browser, known by a random cookie."""

import hashlib
from ipaddress import ip_address

from flask import Response, abort, g, request

from mixfad.workspace.files import is_id, new_id
from mixfad.workspace.settings import Settings

_COOKIE = "mixfad_user"
_COOKIE_SECONDS = 400 * 24 * 3600
_NAMED = "user:"


def current_user() -> str:
    """The owner of whatever this request creates."""
    return g.user


def display_name(owner: str) -> str | None:
    """A browser has no name."""
    return owner.removeprefix(_NAMED) if owner.startswith(_NAMED) else None


def browser_user(secret: str) -> str:
    # Only the hash is stored, so neither the workspace nor a backup lets one pose as another.
    return "browser:" + hashlib.sha256(secret.encode()).hexdigest()


def identify(settings: Settings) -> None:
    if settings.user_header:
        g.user = _NAMED + _name_from_proxy(settings.user_header, settings)
        return
    secret = request.cookies.get(_COOKIE, "")
    known = is_id(secret)
    secret = secret if known else new_id()
    g.user = browser_user(secret)
    # Every visit renews the cookie, since browsers keep none for more than 400 days.
    if not known or is_page_load():
        remember(_COOKIE, secret)


def is_page_load() -> bool:
    return request.method == "GET" and "text/html" in request.headers.get("Accept", "")


def remember(name: str, value: str) -> None:
    g.setdefault("cookies", {})[name] = value


def set_cookies(response: Response, path: str) -> None:
    for name, value in g.get("cookies", {}).items():
        response.set_cookie(name, value, _COOKIE_SECONDS, path=path, httponly=True, samesite="Lax")
        response.headers["Cache-Control"] = "no-store"


def _name_from_proxy(header: str, settings: Settings) -> str:
    peer = ip_address(request.remote_addr or "0.0.0.0")
    # A server on :: sees IPv4 peers as ::ffff:a.b.c.d.
    peer = getattr(peer, "ipv4_mapped", None) or peer
    if not any(peer in network for network in settings.trusted_proxies):
        abort(403, f"Open MixFAD through its proxy: {peer} is not in MIXFAD_TRUSTED_PROXIES.")
    # WSGI hands over a header's bytes as Latin-1.
    name = request.headers.get(header, "").encode("latin-1").decode(errors="backslashreplace")
    if not name.strip():
        abort(403, f"The proxy did not say who you are: it sent no {header} header.")
    return name.strip()
