// The server answers 202 while heavy work goes on (mixfad/server/pending.py). This shows the
// progress and asks again, so that to Dash the callback is merely slow. While the server is down it
// does the same under a notice, so that no gesture is lost.
(() => {
  const send = window.fetch.bind(window);
  const latest = new Map();
  const panel = Object.assign(document.createElement("div"), { className: "pending", role: "status" });
  const lines = new Map();

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  // Several requests may wait for the same work, which shows once.
  function draw() {
    const stages = new Map([...lines.values()].map((line) => [line.stage, line]));
    for (const row of [...panel.children]) if (!stages.has(row.dataset.stage)) row.remove();
    for (const { stage, fraction, seconds } of stages.values()) {
      let row = [...panel.children].find((other) => other.dataset.stage === stage);
      if (!row) {
        const clock = element("span", { className: "muted", ariaHidden: "true" });
        row = element("div", {}, element("span", {}, stage), clock, element("progress", { ariaLabel: stage }));
        row.dataset.stage = stage;
        panel.append(row);
      }
      row.children[1].textContent = `${Math.round(seconds)} s`;
      if (fraction > 0) row.children[2].value = fraction;
    }
    if (!panel.isConnected) document.body.append(panel);
  }

  const GATEWAY_ERRORS = [502, 503, 504];
  const unanswered = new Set();
  const outage = element("div", { className: "outage notice notice-warning", role: "alert" },
    element("span", { className: "icon icon-warning" }),
    element("div", {}, element("strong", {}, "The server is not answering. "),
      "This page may be out of date. What you do here is sent as soon as the server is back."));

  function showOutage() {
    document.body.classList.toggle("is-cut-off", unanswered.size > 0);
    if (!unanswered.size) outage.remove();
    else if (!outage.isConnected) document.body.append(outage);
  }

  const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  // Gives null if the answer is no longer wanted: the same was asked anew, or the page was left.
  async function untilDone(subject, ask, followsPage) {
    const mine = {};
    const page = location.pathname;
    latest.set(subject, mine);
    try {
      for (let pause = 100; ; pause = Math.min(500, pause * 1.5)) {
        const answer = await ask().catch(() => null);
        // The server's own refusals are JSON, and a proxy's are not.
        const isOurs = answer?.headers.get("Content-Type")?.includes("json");
        const isDown = !answer || (GATEWAY_ERRORS.includes(answer.status) && !isOurs);
        unanswered[isDown ? "add" : "delete"](mine);
        showOutage();
        if (!isDown && answer.status !== 202) return answer;
        if (!isDown) lines.set(mine, await answer.json().catch(() => ({ stage: "Waiting", seconds: 0 })));
        draw();
        await sleep(isDown ? 1000 : pause);
        if (latest.get(subject) !== mine || (followsPage && !isDown && location.pathname !== page)) return null;
      }
    } finally {
      if (latest.get(subject) === mine) latest.delete(subject);
      if (lines.delete(mine)) draw();
      if (unanswered.delete(mine)) showOutage();
    }
  }

  window.fetch = async (address, options) => {
    if (!String(address).includes("_dash-update-component")) return send(address, options);
    const { output, outputs } = JSON.parse(options.body);
    const answer = await untilDone(JSON.stringify([output, outputs]), () => send(address, options), true);
    return answer ?? new Response(null, { status: 204 });
  };

  // An export is made first, so that its progress shows. The browser then fetches the finished file.
  document.addEventListener("click", async (event) => {
    const link = event.target.closest?.("a[href]");
    const isPlainClick = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
    if (!isPlainClick || link?.origin !== location.origin) return;
    if (!/\/download\/[0-9a-f]{32}\//.test(link.pathname)) return;
    event.preventDefault();
    const ask = () => send(link.href, { headers: { Prefer: "respond-async" } });
    const answer = await untilDone(link.href, ask, false);
    if (!answer) return;
    answer.body?.cancel();
    location.assign(link.href);
  });
})();
