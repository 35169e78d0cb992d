"""Sending a query and taking its reply: within limits of time and size, from one server only."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from urllib.parse import urljoin

import requests
import urllib3
from pyvo.dal import AsyncTAPJob, DALAccessError, TAPQuery

from mixfad.archives.services import Service
from mixfad.errors import InputError
from mixfad.reading import size_limits
from mixfad.text import quoted
from mixfad.version import __version__

_CONNECT_SECONDS = 15
_WHOLE_REPLY = 10
"""A whole reply may take this many times the time-out, so that a trickle ends too."""
_MOST_ROWS = size_limits.MAX_ROWS + 1
"""One more than can be read, so that a reply which just fits is not called cut."""

Listener = Callable[[int], None]
"""Is told how many bytes have come."""


class _Session(requests.Session):
    """pyvo sets no time-out, and would follow a redirect to anywhere."""

    def __init__(self, service: Service, timeout: float) -> None:
        super().__init__()
        self._service, self._timeout = service, timeout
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
        options["timeout"] = (min(_CONNECT_SECONDS, self._timeout), self._timeout)
        return super().send(request, **options)


def _origin(address: str) -> tuple[str | None, str | None, int]:
    # By the parser of the library that will connect.
    url = urllib3.util.parse_url(address)
    return url.scheme, url.host, url.port or (443 if url.scheme == "https" else 80)


class Refused(InputError):
    """The archive understood the request, and would not run the query."""


def send(
    service: Service,
    query: str,
    timeout: float,
    listener: Listener | None = None,
    as_job: bool = False,
) -> tuple[int, bytes]:
    """The reply's HTTP status and bytes. It gives up after `timeout` seconds with no data."""
    deadline, reply = time.monotonic() + _WHOLE_REPLY * timeout, bytearray()

    def check_time() -> None:
        if time.monotonic() > deadline:
            raise _too_slow(service, "did not finish its reply", _WHOLE_REPLY * timeout)

    try:
        with _Session(service, timeout) as session, ExitStack() as stack:
            if as_job:
                response = stack.enter_context(_job_reply(service, query, session, check_time))
            else:
                order = TAPQuery(service.address, query, maxrec=_MOST_ROWS, session=session)
                response = stack.enter_context(order.submit(post=True))
            while block := response.raw.read1(2**20, decode_content=True):
                reply += block
                size_limits.check_bytes(len(reply))
                check_time()
                if listener:
                    listener(len(reply))
            return response.status_code, bytes(reply)
    except DALAccessError as error:
        raise InputError(f"{service.title} could not run the query as a job: {error}") from None
    except (requests.ReadTimeout, urllib3.exceptions.ReadTimeoutError):
        raise _too_slow(service, "sent nothing", timeout) from None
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


@contextmanager
def _job_reply(
    service: Service, query: str, session: _Session, check_time: Callable[[], None]
) -> Iterator[requests.Response]:
    """The job is deleted at the end, however that comes."""
    job = AsyncTAPJob.create(service.address, query, maxrec=_MOST_ROWS, session=session)
    try:
        job.run()
        pause = 0.1
        while (phase := job.phase) not in ("COMPLETED", "ERROR", "ABORTED", "ARCHIVED"):
            check_time()
            time.sleep(pause := min(1.5 * pause, 5))
        if phase != "COMPLETED" or not job.result_uri:
            summary = job.job.errorsummary
            said = (
                summary.message.content if summary and summary.message else f"it ended as {phase}"
            )
            raise Refused(f"{service.title} refused the query: {quoted(said, 300)}")
        with session.get(job.result_uri, stream=True) as response:
            yield response
    finally:
        with suppress(DALAccessError, InputError, requests.RequestException):
            job.delete()


def _too_slow(service: Service, what: str, seconds: float) -> InputError:
    return InputError(
        f"{service.title} {what} in {seconds:g} seconds. Try again later, or ask for fewer rows."
    )


def _cause(error: BaseException) -> str:
    """The libraries wrap the system's own words in several layers."""
    while deeper := error.__cause__ or error.__context__:
        error = deeper
    return str(getattr(error, "strerror", None) or error)[:200].rstrip(".")
