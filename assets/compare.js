// Keeps the Compare page's choices in its URL, so that it can be reloaded and shared.
(window.dash_clientside ??= {}).compare = {
  remember(a, b, level_a, level_b) {
    const chosen = Object.entries({ a, b, level_a, level_b }).filter(([, value]) => value);
    const search = chosen.length ? `?${new URLSearchParams(chosen)}` : "";
    history.replaceState({}, "", location.pathname + search);
  },
};
