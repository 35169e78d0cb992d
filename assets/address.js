// A finished run's URL says what shows (layouts/run/address.py). Controls change it, and follow it.
(() => {
  const dash = (window.dash_clientside ??= {});
  const DIVISION = ["model", "kinds", "level"];
  let page = { usual: {}, magnitudes: [] };
  // What the controls hold, so that a change made here is not taken for the user's.
  let controls = {};

  const query = () => new URLSearchParams(location.search);
  const isOption = (name) => name in page.usual || /^(ellipsoids$|(log|flip|limits)\.)/.test(name);
  const digit = (on) => (on ? "1" : "0");
  const usualScale = (scale, key) => digit(scale === "flip" && page.magnitudes.includes(key));

  // An empty value removes its key.
  function go(changes) {
    const next = query();
    const now = (key) => next.get(key) ?? page[key] ?? "";
    const moves = (key) => key in changes && changes[key] !== now(key);
    // A level and a count of kinds belong to one model, and a focus to one division.
    const divides = DIVISION.some(moves);
    const dropped = [...(moves("model") ? ["level", "kinds"] : []), ...(divides ? ["focus", "groups"] : [])];
    for (const key of dropped) if (!(key in changes)) next.delete(key);
    for (const [key, value] of Object.entries(changes)) {
      if (value) next.set(key, value);
      else next.delete(key);
    }
    const search = next.size ? `?${next}`.replaceAll("%2C", ",").replaceAll("%3A", ":") : "";
    if (divides) dash.options.keep({ ticked: null });
    if (search !== location.search) {
      // At once, and not by way of Dash, so that the next gesture builds on this one.
      history.pushState({}, "", location.pathname + search);
      dispatchEvent(new PopStateEvent("popstate"));
    }
    const body = document.getElementById("run-body");
    if ("tab" in changes && body.getBoundingClientRect().top < 0) scrollTo(0, 0);
  }

  function followControls(tab, model, level) {
    const changes = Object.entries({ tab, model, level }).filter(([key, x]) => x !== controls[key]);
    controls = { tab, model, level };
    if (changes.length) go(Object.fromEntries(changes));
  }

  // The controls are no callback's output: Dash would hold back a click until the server answered.
  // Returns whether to hide the notice of what the URL asked for in vain.
  function followAddress({ tab, model, level, levels, repaired, ...rest }) {
    const before = controls;
    controls = { tab, model, level };
    page = { path: location.pathname, model, level, ...rest };
    // A new page's controls are right. Later, setting one to what it held when the server was asked
    // would undo a click that followControls has yet to see.
    if (dash.callback_context.triggered_id) {
      if (tab !== before.tab) dash.set_props("run-tabs", { value: tab });
      if (model !== before.model) dash.set_props("run-model", { value: model });
      dash.set_props("run-level", { data: levels, ...(level !== before.level && { value: level }) });
      showOutlined();
    }
    if (repaired === null) return true;
    history.replaceState({}, "", location.pathname + (repaired && `?${repaired}`));
    return false;
  }

  // How figures are drawn is in the URL, as far as it differs from what is usual for this run.

  function keepOptions() {
    const options = dash.options.current();
    const given = dash.callback_context.inputs_list[0].map(({ id, value }) => [id.name, value]);
    const changed = given.filter(([name, value]) => value !== (options[name] ?? "auto"));
    dash.options.keep(Object.fromEntries(changed.filter(([name]) => !isOption(name))));
    const asked = changed.filter(([name]) => isOption(name));
    if (asked.length) go(Object.fromEntries(asked.map(([name, x]) => [name, x === page.usual[name] ? "" : x])));
  }

  const isOutlined = () => (query().get("ellipsoids") ?? digit(page.outlined)) === "1";
  const showOutlined = () => setControl("run-ellipsoids", "checked", isOutlined());

  function keepOutlined(on) {
    if (on !== isOutlined()) go({ ellipsoids: on === page.outlined ? "" : digit(on) });
  }

  function toggleScale({ scale, axis }) {
    const options = dash.options.current();
    const [name, usual] = [`${scale}.${options[axis]}`, usualScale(scale, options[axis])];
    go({ [name]: (options[name] ?? usual) === usual ? digit(usual === "0") : "" });
  }

  function setControl(id, property, value) {
    // Dash throws if it is asked for a plain id that another tab had.
    if (typeof id === "string" && !document.getElementById(id)) return;
    const control = window.dash_component_api.getLayout(id);
    if (control?.props && control.props[property] !== value) dash.set_props(id, { [property]: value });
  }

  addEventListener("popstate", () => {
    if (location.pathname !== page.path || !document.getElementById("run-body")) return;
    const before = dash.options.current();
    const gone = Object.keys(before).filter(isOption).map((name) => [name, page.usual[name]]);
    const options = Object.fromEntries([...gone, ...[...query()].filter(([name]) => isOption(name))]);
    dash.options.keep(options);
    for (const name of Object.keys(page.usual).filter((name) => options[name] !== before[name])) {
      setControl({ type: "run-option", name }, "value", options[name]);
    }
    showOutlined();
    for (const button of document.querySelectorAll("button[data-scale]")) {
      const [scale, key] = [button.dataset.scale, options[button.dataset.axis]];
      button.ariaPressed = (options[`${scale}.${key}`] ?? usualScale(scale, key)) === "1";
    }
  });

  function compareLink({ run, model, level, kinds }, href) {
    const inView = { a: run, model_a: model, level_a: level, ...(kinds && { kinds_a: kinds }) };
    return `${href.split("?")[0]}?${new URLSearchParams(inView)}`;
  }

  function keepReading() {
    const given = dash.callback_context.inputs_list[0].map(({ id, value }) => [id.name, value]);
    const set = given.filter(([, value]) => value);
    if (given.length) dash.options.keep({ reading: set.length ? Object.fromEntries(set) : null });
  }

  dash.address = { keepReading, compareLink, go, followControls, followAddress, keepOptions, keepOutlined, toggleScale };

  // The OPTIONS store is no callback's State here: two gestures in one instant would each get it
  // without the other. An option that is not set has no key.
  dash.options = {
    current: () => window.dash_component_api.getLayout("run-options").props.data,

    keep(changes) {
      const before = dash.options.current();
      const entries = Object.entries({ ...before, ...changes }).filter(([, x]) => x && x.length !== 0);
      const data = Object.fromEntries(entries);
      if (JSON.stringify(data) !== JSON.stringify(before)) dash.set_props("run-options", { data });
    },
  };
})();
