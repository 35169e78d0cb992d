// Hands clicks on a run's buttons (layouts/manage.py) to Dash, and dismisses the last error.
document.addEventListener("click", ({ target }) => {
  const { set_props } = window.dash_clientside;
  const button = target.closest?.("[data-run-action]");
  if (button) {
    const { run, runAction: action } = button.dataset;
    set_props("manage-asked", { data: { run, action, at: Date.now() } });
  }
  if (target.closest?.("button, a")) set_props("toast", { children: null });
});
