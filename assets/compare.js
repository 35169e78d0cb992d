// Keeps the Compare page's choices in its URL, so that it can be reloaded and shared.
(window.dash_clientside ??= {}).compare = {
  remember(a, b, level_a, level_b) {
    // The model in view belongs to the run that the link named.
    const [before, runs] = [new URLSearchParams(location.search), { a, b }];
    const kept = [...before].filter(([key]) => /^(model|kinds)_/.test(key) && before.get(key.at(-1)) === runs[key.at(-1)]);
    const chosen = [...Object.entries({ a, b, level_a, level_b }).filter(([, value]) => value), ...kept];
    const search = chosen.length ? `?${new URLSearchParams(chosen)}` : "";
    history.replaceState({}, "", location.pathname + search);
  },
};
