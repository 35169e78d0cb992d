"""TAP services on loopback: DaCHS itself, a replay of its replies, and ones that misbehave."""

import json
import os
import threading
import urllib.error
import urllib.request
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl

RECORDED = Path(__file__).with_name("dachs") / "replies.json"
REPLIES = json.loads(RECORDED.read_text())
"""DaCHS's status and body, by query."""


class Request(BaseHTTPRequestHandler):
    def do_POST(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.query = dict(parse_qsl(self.body.decode())).get("QUERY")
        self.server.requests.append(self)
        with suppress(ConnectionError):
            self.server.answer(self)

    do_GET = do_POST

    def reply(self, status, body="", **headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body.encode() if isinstance(body, str) else body)

    def stall(self):
        """Says nothing until the client hangs up."""
        self.connection.settimeout(60)
        self.rfile.read(1)
        self.server.hung_up.set()

    def log_message(self, *words):
        pass


@contextmanager
def answering(answer):
    """A server that calls `answer(request)`. It has its `address` and the `requests` so far."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Request) as server:
        server.answer, server.requests, server.hung_up = answer, [], threading.Event()
        server.address = f"http://127.0.0.1:{server.server_port}/tap"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def replay(request):
    request.reply(*REPLIES.get(request.query, (500, f"No reply to {request.query} is recorded.")))


@contextmanager
def dachs():
    """The address of the server that `make test-archives` starts, or else of its replay.

    With MIXFAD_TEST_RECORD set too, its replies are recorded.
    """
    real = os.environ.get("MIXFAD_TEST_TAP")

    def record(request):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            reply = direct.open(f"{real}/sync", request.body)
        except urllib.error.HTTPError as error:
            reply = error
        with reply:
            REPLIES[request.query] = (reply.status, reply.read().decode())
        RECORDED.write_text(json.dumps(REPLIES, indent=1, sort_keys=True) + "\n")
        replay(request)

    if real and not os.environ.get("MIXFAD_TEST_RECORD"):
        yield real
    else:
        with answering(record if real else replay) as server:
            yield server.address
