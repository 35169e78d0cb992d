// The buttons of a finished run's page that need no server. Ids are in layouts/run/ids.py.
(() => {
  const dash = (window.dash_clientside ??= {});

  // A 3D plot reports a click as soon as a drag begins, so wait to see whether the pointer moves.
  let wasClick = Promise.resolve(true);
  addEventListener("pointerdown", (down) => {
    wasClick = new Promise((resolve) => {
      const still = (up) => resolve(Math.hypot(up.x - down.x, up.y - down.y) < 5);
      addEventListener("pointerup", still, { once: true, capture: true });
    });
  }, true);

  async function passClick(figure, point) {
    // Only cells and nodes, which have text for their data, mean something to the server.
    if (typeof point?.customdata !== "string") return;
    const data = { figure, customdata: point.customdata, at: Date.now() };
    if (await wasClick) dash.set_props("run-clicked", { data });
  }

  async function copyLink(button) {
    if (navigator.clipboard) await navigator.clipboard.writeText(location.href);
    // Plain HTTP, as on many lab servers, has no clipboard.
    else return void prompt("Copy this link:", location.href);
    const label = button.lastChild;
    label.textContent = "Copied";
    setTimeout(() => (label.textContent = "Copy link"), 2000);
  }

  addEventListener("click", (event) => {
    const button = event.target.closest?.(".run button");
    if (!button) return;
    const { save, format, ...rest } = button.dataset;
    if (save) dash.run.saveFigure(dash.plots.of(save), format, `mixfad-${save.replaceAll("_", "-")}`);
    else if (rest.scale) dash.address.toggleScale(rest);
    else if (button.matches(".share")) copyLink(button);
    else if (button.matches(".go")) {
      const changes = Object.entries(rest).filter(([key]) => key.startsWith("go"));
      dash.address.go(Object.fromEntries(changes.map(([key, value]) => [key.slice(2).toLowerCase(), value])));
    }
  });

  // callbacks/run/slots.py adds saveFigure, which the report shares.
  dash.run = { passClick };
})();
