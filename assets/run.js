// The gestures on a finished run's page that need no server. Ids are in layouts/run/ids.py.
(() => {
  const dash = (window.dash_clientside ??= {});
  const plotOf = (name) => document.querySelector(`[data-figure="${name}"] .js-plotly-plot`);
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
  function followAddress({ tab, model, level, levels, repaired }) {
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

  async function passClick() {
    const { triggered_id: id, triggered } = dash.callback_context;
    const point = triggered[0]?.value?.points?.[0];
    if (!point) return;
    const data = { figure: id.name, customdata: point.customdata, at: Date.now() };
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
    const defaults = { colour_by: "group", rotation: "auto", search: "" };
    const changed = given.filter(([name, value]) => value !== (options[name] ?? defaults[name]));
    keep(Object.fromEntries(changed));
  }

  function keepLasso(selection) {
    const options = currentOptions();
    const { lassoPoints, range } = selection ?? {};
    // Plotly reports a selection without its outline whenever it redraws one.
    if (selection && !lassoPoints && !range) return;
    const plane = [options.across, options.up];
    const lasso = selection ? { lassoPoints, range, plane } : null;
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
    if (flat) window.Plotly.relayout(flat, { selections: [] });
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
    keepEllipsoids: (ellipsoids) => keep({ ellipsoids }),
    keepLasso,
    keepPicked,
    clearSelection,
    refresh,
  };
})();
