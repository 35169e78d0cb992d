"""What the dashboard's users are asking of archives.

Each enquiry has a process of its own, apart from the chores: waiting for a slow archive then keeps
no page waiting, and cancelling ends the connection at once. Rows that come are stored as an upload.
"""

import logging
import sys
import tempfile
import threading
import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from mixfad.archives.services import TIMEOUT, Service
from mixfad.errors import InputError
from mixfad.processes.process import ChildProcess, total_memory
from mixfad.processes.supervisor import Supervisor
from mixfad.workspace import files
from mixfad.workspace.workspace import Workspace

Kind = Literal["search", "table", "adql"]

_log = logging.getLogger(__name__)

_COMMAND = (sys.executable, "-P", "-m", "mixfad.processes.enquiry_process")
_NICENESS = 5
_MOST_EACH, _MOST_AT_ONCE = 2, 8
_UNASKED_SECONDS = 90
"""It is then stopped. A hidden browser tab may ask only once a minute."""
_KEPT_SECONDS = 600
_LONGEST_SECONDS = 3600


@dataclass
class Enquiry:
    id: str
    owner: str
    service: Service
    kind: Kind
    text: str
    stage: str
    outcome: dict[str, Any] | None = None
    """At the end: an `error`, the `tables` found, a count as `n_rows`, or the `upload`."""
    began: float = field(default_factory=time.monotonic)
    asked: float = field(default_factory=time.monotonic)
    is_cancelled: bool = False

    @property
    def is_active(self) -> bool:
        return not (self.outcome or self.is_cancelled)


class Enquiries:
    def __init__(
        self, workspace: Workspace, services: Iterable[Service], memory_limit: int | None = None
    ) -> None:
        self._services = {service.name: service for service in services}
        self._workspace = workspace
        self._memory_limit = memory_limit or total_memory() // 4
        self._lock = threading.Lock()
        self._enquiries: dict[str, Enquiry] = {}

    def services(self) -> dict[str, Service]:
        return self._services

    def start(self, user: str, service_name: str, kind: Kind, text: str) -> Enquiry:
        """A browser gives only a service's name, so it can have no other address asked."""
        if (service := self._services.get(str(service_name))) is None:
            raise InputError("This server does not ask that archive (MIXFAD_ARCHIVES).")
        if kind != "search":
            files.require_room(self._workspace.path)
            self._workspace.quota.require_room(user, "an archive's reply")
        enquiry = Enquiry(files.new_id(), user, service, kind, text, f"Asking {service.title}")
        with self._lock:
            oldest = time.monotonic() - _KEPT_SECONDS
            self._enquiries = {e.id: e for e in self._enquiries.values() if e.asked > oldest}
            active = [e for e in self._enquiries.values() if e.is_active]
            if sum(other.owner == user for other in active) >= _MOST_EACH:
                raise InputError("Two queries of yours are under way. Wait for one, or cancel it.")
            if len(active) >= _MOST_AT_ONCE:
                raise InputError("The server is busy with other queries. Try again shortly.")
            self._enquiries[enquiry.id] = enquiry
        threading.Thread(target=self._see_through, args=(enquiry,), daemon=True).start()
        return enquiry

    def get(self, enquiry_id: str, user: str) -> Enquiry:
        enquiry = self._enquiries.get(str(enquiry_id))
        if enquiry is None or enquiry.owner != user:
            raise files.NotFound("The server no longer knows of this query. Ask again.")
        enquiry.asked = time.monotonic()
        return enquiry

    def under_way(self, user: str) -> Enquiry | None:
        """The user's latest, so that a page that is loaded again can follow it or cancel it."""
        own = (x for x in reversed([*self._enquiries.values()]) if x.owner == user)
        return next((x for x in own if x.is_active), None)

    def cancel(self, enquiry_id: str, user: str) -> None:
        enquiry = self._enquiries.get(str(enquiry_id))
        if enquiry and enquiry.owner == user:
            enquiry.is_cancelled = True

    def _see_through(self, enquiry: Enquiry) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="mixfad-") as folder:
                outcome = self._ask(enquiry, target := Path(folder, "reply"))
                if "file" in outcome:
                    with target.open("rb") as reply:
                        upload = self._workspace.add_upload(outcome["file"], reply, enquiry.owner)
                    outcome["upload"] = upload.id
        except InputError as error:
            outcome = {"error": str(error)}
        except Exception as error:
            _log.error("A query met an unexpected error.", exc_info=error)
            outcome = {"error": f"The server could not ask the archive: {error}"}
        enquiry.outcome = outcome

    def _ask(self, enquiry: Enquiry, target: Path) -> dict[str, Any]:
        process = ChildProcess(_COMMAND, _NICENESS)
        try:
            order = {"service": asdict(enquiry.service), "kind": enquiry.kind, "text": enquiry.text}
            process.send(order | {"timeout": TIMEOUT, "target": str(target)})
            remedy = "Ask for fewer rows or columns"
            supervisor = Supervisor(process, self._memory_limit, remedy, vars(enquiry).update)
            return supervisor.wait(lambda: _reason_to_stop(enquiry))
        finally:
            process.kill()


def _reason_to_stop(enquiry: Enquiry) -> InputError | None:
    now = time.monotonic()
    if enquiry.is_cancelled or now - enquiry.asked > _UNASKED_SECONDS:
        return InputError("The query was cancelled.")
    if now - enquiry.began > _LONGEST_SECONDS:
        return InputError("The query took over an hour. Ask for fewer rows.")
    return None
