// Streams a chosen or dropped file to the server. The markup is in layouts/upload.py.
(() => {
  const requests = new WeakMap();

  const megabytes = (bytes) =>
    `${(bytes / 1e6).toLocaleString("en", { maximumFractionDigits: bytes < 1e7 ? 1 : 0 })} MB`;

  function element(tag, properties) {
    return Object.assign(document.createElement(tag), properties);
  }

  function show(zone, ...parts) {
    zone.querySelector(".dropzone-status").replaceChildren(...parts);
  }

  function fail(zone, textContent) {
    show(zone, element("div", { textContent, className: "notice notice-error", role: "alert" }));
  }

  function refusal(request) {
    if (request.response?.error) return request.response.error;
    if (request.status === 413) return "The file is larger than the server or its proxy accepts.";
    return `The server refused the file (status ${request.status}).`;
  }

  async function send(zone, files) {
    if (files.length !== 1) return files.length && fail(zone, "Drop one file at a time.");
    const [file] = files;
    const limit = Number(zone.dataset.limit);
    if (file.size > limit) {
      return fail(zone, `${file.name} is ${megabytes(file.size)}; the limit is ${megabytes(limit)}.`);
    }
    requests.get(zone)?.abort();
    const request = new XMLHttpRequest();
    requests.set(zone, request);
    const room = await fetch(`${zone.dataset.url}/room?size=${file.size}`)
      .then((answer) => answer.json())
      .catch(() => ({}));
    if (requests.get(zone) !== request) return;
    if (room.error) return fail(zone, room.error);
    const text = element("span", { textContent: `Uploading ${file.name}` });
    const bar = element("progress", { max: 1, value: 0, ariaLabel: "Upload progress" });
    const cancel = element("button", { textContent: "Cancel", className: "button button-small" });
    cancel.onclick = () => request.abort();
    show(zone, text, bar, cancel);

    request.upload.onprogress = ({ loaded, total }) => {
      bar.value = total ? loaded / total : 0;
      text.textContent = `Uploading ${file.name}: ${megabytes(loaded)} of ${megabytes(total)}`;
    };
    request.onabort = () => show(zone);
    request.onerror = () =>
      fail(zone, "The upload broke off. Check the connection, and that this is a file, not a folder.");
    request.onload = () => {
      if (request.status !== 200 || !request.response?.id) return fail(zone, refusal(request));
      show(zone);
      if (zone.isConnected) dash_clientside.set_props(zone.dataset.store, { data: request.response });
    };
    request.open("POST", `${zone.dataset.url}?name=${encodeURIComponent(file.name)}`);
    request.responseType = "json";
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.send(file);
  }

  document.addEventListener("click", ({ target }) => {
    const zone = target.closest?.(".dropzone-target")?.closest(".dropzone");
    if (!zone) return;
    const input = element("input", { type: "file" });
    input.onchange = () => send(zone, input.files);
    input.click();
  });

  // Anywhere on a page with a drop zone will do: a near miss would make the browser leave the page.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      const shown = [...document.querySelectorAll(".dropzone")].filter((x) => x.checkVisibility());
      const zone = shown.find((x) => x.contains(event.target)) ?? shown[0];
      if (!zone || !event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      for (const x of shown) x.classList.toggle("dropzone-ready", x === zone && type === "dragover");
      if (type === "drop") send(zone, event.dataTransfer.files);
    });
  }
})();
