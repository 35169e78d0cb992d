"""A user without a browser: keeps cookies, and calls the dashboard's callbacks as Dash does."""

import json
import time
from urllib.parse import urlsplit

import requests


def wait_for(condition, timeout=120):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still not so after {timeout} s."
        time.sleep(0.03)
    return value


class Visitor:
    def __init__(self, url, token=None):
        self.url = url.rstrip("/") + "/"
        self.session = requests.Session()
        self.session.trust_env = False
        if token:
            self.session.headers["Authorization"] = f"Bearer {token}"
        self._callbacks = None

    def get(self, path, **options):
        return self.session.get(self.url + path, timeout=300, **options)

    def post(self, path, **options):
        """Asks again while the server is working on it, as the pages do."""
        while (answer := self.post_once(path, **options)).status_code == 202:
            time.sleep(0.2)
        return answer

    def post_once(self, path, **options):
        return self.session.post(self.url + path, timeout=300, **options)

    def change(self, changed, value, others=None):
        """Fire the first server callback that has "id.property" as an input. Returns its answer."""
        self._callbacks = self._callbacks or self.get("_dash-dependencies").json()
        values = (others or {}) | {changed: value}

        def fill(items):
            return [item | {"value": values.get(_name(item))} for item in items]

        callback = next(
            callback
            for callback in self._callbacks
            if changed in map(_name, callback["inputs"]) and not callback["clientside_function"]
        )
        answer = self.post(
            "_dash-update-component",
            json={
                "output": callback["output"],
                "outputs": _outputs(callback),
                "inputs": fill(callback["inputs"]),
                "state": fill(callback["state"]),
                "changedPropIds": [changed],
            },
        )
        answer.raise_for_status()
        return answer.json() if answer.content else {}

    def page(self, path):
        """The page's components, as JSON text."""
        answer = self.change("location.pathname", urlsplit(self.url).path + path)
        return json.dumps(answer["response"]["page"], ensure_ascii=False)

    def begin(self, button):
        """Click one of the home page's buttons. Returns the new run's id."""
        answer = self.change(f"{button}.n_clicks", 1)
        return answer["sideUpdate"]["location"]["href"].rpartition("/")[2]

    def result(self, run_id):
        """The run's result.json, or None while it has none."""
        answer = self.get(f"download/{run_id}/result.json")
        if answer.ok:
            return answer.json()
        assert "This run failed" not in (page := self.page(f"runs/{run_id}")), page
        time.sleep(0.3)
        return None


def _name(item):
    return f"{item['id']}.{item['property']}"


def _outputs(callback):
    if callback.get("no_output"):
        return []
    pairs = [name.rsplit(".", 1) for name in callback["output"].strip(".").split("...")]
    outputs = [{"id": component, "property": name} for component, name in pairs]
    return outputs if callback["output"].startswith("..") else outputs[0]
