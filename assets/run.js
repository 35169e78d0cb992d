// The gestures on a finished run's page that need no server. Ids are in layouts/run/ids.py.
(() => {
  const dash = (window.dash_clientside ??= {});
  const plotOf = (name) => dash.plots.of(name);
  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

  // The URL

  function go(changes) {
    const query = new URLSearchParams(location.search);
    // Levels and group numbers belong to one model. With no level, the kinds show.
    const wanted = "model" in changes ? { level: "", groups: "", ...changes } : changes;
    for (const [key, value] of Object.entries(wanted)) {
      if (value) query.set(key, value);
      else query.delete(key);
    }
    const search = query.size ? `?${query}`.replaceAll("%2C", ",") : "";
    if (search !== location.search) {
      // At once, and not by way of Dash, so that the next gesture builds on this one.
      history.pushState({}, "", location.pathname + search);
      dispatchEvent(new PopStateEvent("popstate"));
    }
    const body = document.getElementById("run-body");
    if ("tab" in changes && body.getBoundingClientRect().top < 0) scrollTo(0, 0);
  }

  // What the controls hold, so that a change made here is not taken for the user's.
  let controls = {};

  function followControls(tab, model, level) {
    const changes = Object.entries({ tab, model, level }).filter(([key, x]) => x !== controls[key]);
    controls = { tab, model, level };
    if (changes.length) go(Object.fromEntries(changes));
  }

  // The controls are no callback's output: Dash would hold back a click until the server answered.
  // Returns whether to hide the notice of what the URL asked for in vain.
  function followAddress({ tab, model, level, levels, usual, magnitudes, repaired }) {
    if (!dash.callback_context.triggered_id) page = { path: location.pathname, usual, magnitudes };
    const before = controls;
    controls = { tab, model, level };
    // A new page's controls are right. Later, setting one to what it held when the server was asked
    // would undo a click that followControls has yet to see.
    if (dash.callback_context.triggered_id) {
      if (tab !== before.tab) dash.set_props("run-tabs", { value: tab });
      if (model !== before.model) dash.set_props("run-model", { value: model });
      dash.set_props("run-level", { data: levels, ...(level !== before.level && { value: level }) });
    }
    if (repaired === null) return true;
    history.replaceState({}, "", location.pathname + (repaired && `?${repaired}`));
    return false;
  }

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

  // Options and the selection

  // No callback's State: two gestures in one instant would each get the options without the other.
  const currentOptions = () => window.dash_component_api.getLayout("run-options").props.data;

  function keep(changes) {
    const options = currentOptions();
    if (Object.keys(changes).every((key) => same(options[key], changes[key]))) return;
    dash.set_props("run-options", { data: { ...options, ...changes } });
  }

  function keepOptions() {
    const options = currentOptions();
    const given = dash.callback_context.inputs_list[0].map(({ id, value }) => [id.name, value]);
    const defaults = { search: "", width: "auto" };
    const changed = given.filter(([name, value]) => value !== (options[name] ?? defaults[name]));
    keep(Object.fromEntries(changed.filter(([name]) => !isInUrl(name))));
    choose(Object.fromEntries(changed.filter(([name]) => isInUrl(name))));
  }

  // How figures are drawn is in the URL, as far as it differs from what is usual for this run.

  let page = { usual: {}, magnitudes: [] };
  const isInUrl = (name) => name in page.usual || /^(log|flip)\./.test(name);
  const spelt = (value) => (typeof value === "boolean" ? String(Number(value)) : value);
  const usualScale = (scale, key) => spelt(scale === "flip" && page.magnitudes.includes(key));

  function choose(chosen) {
    const changes = Object.entries(chosen).map(([name, value]) => [name, value === page.usual[name] ? "" : spelt(value)]);
    if (changes.length) go(Object.fromEntries(changes));
  }

  function toggleScale({ scale, axis }) {
    const key = currentOptions()[axis];
    const [name, usual] = [`${scale}.${key}`, usualScale(scale, key)];
    go({ [name]: (currentOptions()[name] ?? usual) === usual ? spelt(usual === "0") : "" });
  }

  addEventListener("popstate", () => {
    if (location.pathname !== page.path || !document.getElementById("run-body")) return;
    const before = currentOptions();
    const asked = [...new URLSearchParams(location.search)].filter(([name]) => isInUrl(name));
    const gone = Object.keys(before).filter(isInUrl).map((name) => [name, page.usual[name]]);
    const options = Object.fromEntries([...gone, ...asked]);
    options.ellipsoids = spelt(options.ellipsoids) === "1";
    keep(options);
    for (const name of Object.keys(page.usual).filter((name) => options[name] !== before[name])) {
      const isSwitch = name === "ellipsoids";
      const id = isSwitch ? "run-ellipsoids" : { type: "run-option", name };
      const [prop, control] = [isSwitch ? "checked" : "value", window.dash_component_api.getLayout(id)];
      if (control?.props && control.props[prop] !== options[name]) dash.set_props(id, { [prop]: options[name] });
    }
    for (const button of document.querySelectorAll("button[data-scale]")) {
      const [scale, key] = [button.dataset.scale, options[button.dataset.axis]];
      button.ariaPressed = (options[`${scale}.${key}`] ?? usualScale(scale, key)) === "1";
    }
  });

  function keepEllipsoids(ellipsoids) {
    if (ellipsoids !== currentOptions().ellipsoids) choose({ ellipsoids });
  }

  function keepLasso(selection) {
    const options = currentOptions();
    const { lassoPoints, range } = selection ?? {};
    // Plotly reports a selection without its outline whenever it redraws one.
    if (selection && !lassoPoints && !range) return;
    const plane = [options.across, options.up];
    const log = plane.filter((key) => options[`log.${key}`] === "1");
    const lasso = selection ? { lassoPoints, range, plane, log } : null;
    if (same(lasso, options.lasso)) return;
    objectsGrid()?.deselectAll();
    keep({ lasso, picked: null });
  }

  function keepPicked(rows) {
    if (rows) keep({ picked: rows.length ? rows.map((row) => Number(row.id)) : null });
  }

  function clearSelection() {
    objectsGrid()?.deselectAll();
    const flat = plotOf("scatter_2d");
    if (flat?.layout?.selections?.length) window.Plotly.relayout(flat, { selections: [] });
    if (objectsGrid()) dash.set_props({ type: "run-option", name: "search" }, { value: "" });
    objectsGrid()?.setFilterModel(null);
    keep({ lasso: null, picked: null, search: "", filter: null, kept: null });
  }

  function objectsGrid() {
    try {
      return window.dash_ag_grid.getApi("run-objects");
    } catch {
      return null; // Another tab shows, or the grid is still loading and will ask for its rows.
    }
  }

  let listed;
  function refresh(subject, { lasso, search, kept, columns }) {
    dash.figures.outdate();
    if (same(listed, [subject, lasso, search, kept, columns])) return;
    listed = [subject, lasso, search, kept, columns];
    objectsGrid()?.purgeInfiniteCache();
  }

  // Saving figures. callbacks/run/slots.py adds saveFigure, which the report shares.

  const fileName = (name) => `mixfad-${name.replaceAll("_", "-")}`;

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
    if (save) dash.run.saveFigure(plotOf(save), format, fileName(save));
    else if (button.matches(".clear")) dash.set_props("run-clear", { data: Date.now() });
    else if (rest.scale) toggleScale(rest);
    else if (button.matches(".share")) copyLink(button);
    else if (button.matches(".go")) {
      const changes = Object.entries(rest).filter(([key]) => key.startsWith("go"));
      go(Object.fromEntries(changes.map(([key, value]) => [key.slice(2).toLowerCase(), value])));
    }
  });

  dash.run = {
    go,
    followControls,
    followAddress,
    passClick,
    keep,
    keepOptions,
    keepEllipsoids,
    keepLasso,
    keepPicked,
    clearSelection,
    refresh,
  };
})();
