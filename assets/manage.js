// Hands clicks on a run's buttons (layouts/manage.py) to Dash, and dismisses the error toast.
document.addEventListener("click", ({ target }) => {
  const { set_props } = window.dash_clientside;
  const button = target.closest?.("[data-run-action]");
  if (button) {
    const { run, runAction: action } = button.dataset;
    set_props("manage-asked", { data: { run, action, at: Date.now() } });
  }
  if (button || target.closest?.(".toast-close, a")) set_props("toast", { children: null });
});
