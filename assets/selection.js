// Gestures that select. Each changes only the conditions in the OPTIONS store or the focus in the
// URL; the plots, ticks, counts and links are then drawn from those (layouts/run/selection.py).
(() => {
  const dash = (window.dash_clientside ??= {});
  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
  const nameField = () => document.getElementById("run-selection-name");

  function grid() {
    try {
      const api = window.dash_ag_grid.getApi("run-objects");
      return api.isDestroyed() ? null : api;
    } catch {
      return null; // Another tab shows, or the grid is still loading and will ask for its rows.
    }
  }

  // Ticks choose among the rows that are listed, so a new list starts without them.
  function narrow(changes) {
    const options = dash.options.current();
    if (Object.keys(changes).every((key) => same(options[key], changes[key]))) return;
    dash.options.keep({ ...changes, ticked: null });
  }

  function clear(changes = {}) {
    if (document.getElementById("run-search")) dash.set_props("run-search", { value: "" });
    grid()?.setFilterModel(null);
    dash.options.keep({ lasso: null, search: null, filter: null, kept: null, ticked: null, ...changes });
    dash.address.go({ focus: "", groups: "" });
  }

  function focus(changes) {
    dash.options.keep({ ticked: null });
    dash.address.go({ focus: "", groups: "", ...changes });
  }

  function toggleChip(number) {
    const query = new URLSearchParams(location.search);
    // The chips may not show the last click yet, and only they know what simple groups amount to.
    const pressed = [...document.querySelectorAll('[data-part][aria-pressed="true"]')];
    const before = query.has("groups") ? pressed.map((chip) => chip.dataset.part) : query.get("focus")?.split(",");
    const after = new Set(before);
    if (!after.delete(number)) after.add(number);
    focus({ focus: [...after].sort((a, b) => a - b).join() });
  }

  let held = {};
  addEventListener("pointerdown", ({ shiftKey, altKey }) => (held = { shiftKey, altKey }), true);

  // With Shift an outline adds to the lasso, and with Alt it takes away. Null drops the lasso.
  function lasso(drawn) {
    const options = dash.options.current();
    if (!drawn) return narrow({ lasso: null });
    const plane = [options.across, options.up];
    const log = plane.filter((key) => options[`log.${key}`] === "1");
    const before = held.shiftKey || held.altKey ? (options.lasso ?? []) : [];
    const subtracts = held.altKey && before.length > 0;
    const outline = { lassoPoints: drawn.lassoPoints, range: drawn.range, plane, log, subtracts };
    narrow({ lasso: [...before, outline], kept: null });
  }

  function showTicks(api = grid()) {
    const ticked = new Set(dash.options.current().ticked);
    api?.forEachNode((node) => {
      const wanted = ticked.has(Number(node.id));
      if (node.data && node.isSelected() !== wanted) node.setSelected(wanted, false, "api");
    });
  }

  function keepTicks({ api, source }) {
    if (!["checkboxSelected", "rowClicked", "spaceKey", "keyboardSelectAll"].includes(source)) return;
    // Rows that the grid does not hold just now keep their ticks.
    const ticked = new Set(dash.options.current().ticked);
    api.forEachNode((node) => node.data && ticked[node.isSelected() ? "add" : "delete"](Number(node.id)));
    dash.options.keep({ ticked: [...ticked].sort((a, b) => a - b) });
  }

  // The grid calls these by name (layouts/run/objects.py).
  Object.assign((window.dashAgGridFunctions ??= {}), { keepTicks, showTicks: ({ api }) => showTicks(api) });

  let listed;
  function refresh(subject, { lasso, search, kept, columns }) {
    dash.figures.outdate();
    showTicks();
    if (same(listed, [subject, lasso, search, kept, columns])) return;
    listed = [subject, lasso, search, kept, columns];
    grid()?.purgeInfiniteCache();
  }

  // The buttons of layouts/run/following.py

  function ask(action, { focus, level, step } = {}) {
    const about = focus
      ? { focus: [Number(focus)], level: Number(level) || level }
      : { name: nameField().offsetParent && nameField().value };
    dash.set_props("run-follow", { data: { action, step, ...about, at: Date.now() } });
  }

  // Enter then teaches, until the field is left.
  function askForClass() {
    const field = nameField();
    const usual = field.placeholder;
    Object.assign(field, { placeholder: "Their class, then Enter" }).dataset.for = "teach";
    field.focus();
    field.addEventListener("blur", () => ((field.placeholder = usual), delete field.dataset.for), { once: true });
  }

  function follow({ relabelled, ...changes }) {
    if (!relabelled) return "groups" in changes ? focus(changes) : dash.address.go(changes);
    clear();
    dash.address.go(changes);
    nameField().blur();
    dash.set_props("run-named", { data: relabelled });
  }

  addEventListener("click", ({ target }) => {
    const button = target.closest?.(".run button");
    const { follow, name, part } = button?.dataset ?? {};
    if (part) toggleChip(part);
    else if (button?.matches(".clear")) clear();
    // The time makes a selection that was forgotten and kept again under its name a new one.
    else if (follow === "show") clear({ kept: { name, at: Date.now() } });
    else if (follow === "teach" && !nameField().value.trim()) askForClass();
    else if (follow) ask(follow, button.dataset);
  });

  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target === nameField()) ask(target.dataset.for ?? "keep");
  });

  dash.selection = {
    lasso,
    refresh,
    clear: () => clear(),
    keepSearch: (text) => narrow({ search: text.trim() ? text : null }),
    keepFilter: (model) => narrow({ filter: Object.keys(model ?? {}).length ? model : null }),
    keepColumns: (columns) => dash.options.keep({ columns }),
    follow,
  };
})();
