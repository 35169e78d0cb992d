"""Sending a query and taking its reply: within limits of time and size, from one server only."""

import time
from collections.abc import Callable
from typing import Any
from urllib.parse import urljoin

import requests
import urllib3
from pyvo.dal import TAPQuery

from mixfad.archives.services import Service
from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.version import __version__

_CONNECT_SECONDS = 15
_WHOLE_REPLY = 10
"""Times the patience for silence, so that a trickle ends too."""

Listener = Callable[[int], None]
"""Is told how many bytes have come."""


class _Session(requests.Session):
    """pyvo sets no time-out, and would follow a redirect to anywhere."""

    def __init__(self, service: Service, patience: float) -> None:
        super().__init__()
        self._service, self._patience = service, patience
        self.max_redirects = 5
        self.headers["User-Agent"] = f"MixFAD/{__version__}"

    def prepare_request(self, request: requests.Request) -> requests.PreparedRequest:
        # Without this, the passwords in the server's own .netrc would go with users' queries.
        request.auth = lambda prepared: prepared
        return super().prepare_request(request)

    def rebuild_auth(self, prepared_request: Any, response: Any) -> None:
        """Nor do they go with a redirect."""

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        target = super().get_redirect_target(resp)
        if target is not None:
            # Or its body would be read whole, however long.
            resp.close()
        return target

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        """Every request comes through here, those of redirects too."""
        if _origin(request.url or "") != _origin(self._service.address):
            raise InputError(
                f"{self._service.title} redirects to another server, "
                f"{urljoin(request.url or '', '/')[:100]}, which is not followed. If the archive "
                "has moved there, give its new address."
            )
        options["timeout"] = (min(_CONNECT_SECONDS, self._patience), self._patience)
        return super().send(request, **options)


def _origin(address: str) -> tuple[str | None, str | None, int]:
    # By the parser of the library that will connect.
    url = urllib3.util.parse_url(address)
    return url.scheme, url.host, url.port or (443 if url.scheme == "https" else 80)


def send(
    service: Service, query: str, patience: float, listener: Listener | None = None
) -> tuple[int, bytes]:
    """The reply's HTTP status and bytes. `patience` is the seconds of silence that are borne."""
    deadline, reply = time.monotonic() + _WHOLE_REPLY * patience, bytearray()
    try:
        with _Session(service, patience) as session:
            # One row more than can be read, so that a reply which just fits is not called cut.
            order = TAPQuery(
                service.address, query, maxrec=size_limits.MAX_ROWS + 1, session=session
            )
            with order.submit(post=True) as response:
                while block := response.raw.read1(2**20, decode_content=True):
                    reply += block
                    size_limits.check_bytes(len(reply))
                    if time.monotonic() > deadline:
                        raise _too_slow(
                            service, "did not finish its reply", _WHOLE_REPLY * patience
                        )
                    if listener:
                        listener(len(reply))
                return response.status_code, bytes(reply)
    except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError):
        raise _too_slow(service, "sent nothing", patience) from None
    except requests.TooManyRedirects:
        raise InputError(f"{service.title} redirects in a circle. Try again later.") from None
    except requests.RequestException as error:
        raise InputError(
            f"{service.title} cannot be reached at {service.address}: {_cause(error)}. Check the "
            "address and the network, or try again later."
        ) from None
    except urllib3.exceptions.HTTPError:
        raise InputError(
            f"The reply of {service.title} broke off after {len(reply):,} bytes. Try again."
        ) from None


def _too_slow(service: Service, what: str, seconds: float) -> InputError:
    return InputError(
        f"{service.title} {what} in {seconds:g} seconds. Try again later, or ask for fewer rows."
    )


def _cause(error: BaseException) -> str:
    """The libraries wrap the system's own words in several layers."""
    while deeper := error.__cause__ or error.__context__:
        error = deeper
    return str(getattr(error, "strerror", None) or error)[:200].rstrip(".")
