// The table's filters and columns, and the buttons of layouts/run/following.py.
(() => {
  const dash = (window.dash_clientside ??= {});
  const nameField = () => document.getElementById("run-selection-name");

  function ask(action, { groups, level } = {}) {
    const about = groups
      ? { focus: groups.split(",").map(Number), level: Number(level) || level }
      : { name: nameField().offsetParent && nameField().value };
    dash.set_props("run-follow", { data: { action, ...about, at: Date.now() } });
  }

  addEventListener("click", ({ target }) => {
    const button = target.closest?.("[data-follow]");
    if (!button) return;
    const { follow: action, name } = button.dataset;
    if (action !== "show") return ask(action, button.dataset);
    dash.run.clearSelection();
    dash.run.go({ groups: "" });
    // The time keeps a drawing of an earlier selection with this name from being used again.
    dash.run.keep({ kept: { name, at: Date.now() } });
  });

  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target === nameField()) ask("keep");
  });

  dash.following = {
    keepColumns: (columns) => dash.run.keep({ columns }),

    keepFilter(model) {
      const filter = Object.keys(model ?? {}).length ? model : null;
      const before = window.dash_component_api.getLayout("run-options").props.data.filter ?? null;
      if (JSON.stringify(filter) === JSON.stringify(before)) return;
      window.dash_ag_grid.getApi("run-objects").deselectAll();
      dash.run.keep({ filter, picked: null });
    },
  };
})();
