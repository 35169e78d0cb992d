// The New analysis page: the table of columns, the folds, and the draft in the browser's history.
(() => {
  const h = (...parts) => React.createElement(...parts);
  const twoLines = (first, second) =>
    h("div", { className: "two-lines" },
      h("span", { title: first }, first),
      second && h("small", { className: "muted", title: second }, second));

  window.dashAgGridFunctions = Object.assign(window.dashAgGridFunctions ?? {}, {
    roleChoices: ({ data, colDef }) => ({
      values: colDef.context.roles.filter((role) => data.numeric || role !== "measurement"),
    }),
    scaleName({ value, data }) {
      if (!data.numeric) return "";
      const [name, period] = value.split(":");
      return { none: "linear", log10: "log₁₀", wrap: `wraps at ${period}` }[name] ?? name;
    },
  });

  (window.dashMantineFunctions ??= {}).everyOption = ({ options }) => options;

  window.dashAgGridComponentFunctions = Object.assign(window.dashAgGridComponentFunctions ?? {}, {
    ColumnName: ({ data }) =>
      twoLines(data.name, [data.unit, data.original && `was ${data.original}`].filter(Boolean).join(" · ")),
    ColumnRole: ({ data }) =>
      twoLines(data.role + (data.guessed && data.reason === data.found_reason ? "?" : ""), data.reason),
    ColumnValues: ({ data }) => {
      const lacking = [[data.n_limits, data.n_limits === 1 ? "limit" : "limits"], [data.n_missing, "missing"]];
      const counts = lacking.filter(([n]) => n).map(([n, what]) => `${n.toLocaleString("en")} ${what}`);
      // 1.255e+04 is written 1.255e4, so that two such numbers fit the cell whole.
      const values = data.numeric ? data.values.replace(/e\+?(-?)0?(?=\d)/g, "e$1") : data.values;
      return twoLines(values, counts.join(", "));
    },

    // Each character is one bar's height, in base 36.
    ColumnHistogram: ({ data }) => {
      if (!data.numeric) return h("span", { className: "muted" }, "text");
      const isLog = data.transform === "log10";
      const bars = [...((isLog ? data.logarithmic : data.linear) ?? "")];
      const d = bars.map((bar, x) => `M${x + 0.08} 35h.84v-${parseInt(bar, 36)}h-.84z`).join("");
      const label = `Histogram of ${isLog ? "log10 " : ""}${data.name}`;
      const frame = { viewBox: `0 0 ${bars.length} 35`, preserveAspectRatio: "none" };
      const className = data.fit ? "histogram histogram-fitted" : "histogram";
      return h("svg", { ...frame, className, role: "img", "aria-label": label }, h("path", { d }));
    },
  });

  // The click that starts to edit a role or an error also opens its list.
  document.addEventListener("click", ({ target }) => {
    const cell = target.closest?.(".new .ag-cell:not(.ag-cell-inline-editing)");
    const open = () =>
      cell.querySelector(".ag-picker-field-wrapper")?.dispatchEvent(new MouseEvent("mousedown"));
    if (cell) setTimeout(open, 50);
  }, true);

  // The form is built anew for each offer that is taken up. Its folds stay as the user left them.
  const unfolded = new Set();
  document.addEventListener("toggle", ({ target }) => {
    if (!target.matches?.(":is(#new-form, #new-account) [data-fold]")) return;
    unfolded[target.open ? "add" : "delete"](target.dataset.fold);
  }, true);
  const seen = new WeakSet();
  new MutationObserver(() => {
    if (!document.querySelector(".new")) return unfolded.clear();
    for (const fold of document.querySelectorAll(":is(#new-form, #new-account) [data-fold]")) {
      if (!seen.has(fold) && unfolded.has(fold.dataset.fold)) fold.open = true;
      seen.add(fold);
    }
  }).observe(document.body, { childList: true, subtree: true });

  function setRole(row, role) {
    row.role = role;
    row.reason = role === row.found_role ? row.found_reason : "you chose it";
  }

  // Whatever is fitted is a measurement. A σ cut goes with its column, where the user sees it go.
  function setFit(row, fit) {
    row.fit = fit;
    if (fit || row.role === "measurement") setRole(row, fit ? "measurement" : row.found_role);
    if (!fit) row.cut = "";
  }

  // Numbers go as they were typed: callbacks/new/recipe.py reads them.
  function edits(grid) {
    const rows = [];
    grid.forEachNode(({ data }) => rows.push(data));
    const by = (keep, value) =>
      Object.fromEntries(rows.filter(keep).map((row) => [row.name, value(row)]));
    const typed = (text) => (text ?? "").trim();
    return {
      columns: rows.filter((row) => row.fit).map((row) => row.name),
      roles: by((row) => row.role !== row.found_role, (row) => row.role),
      transform: by((row) => row.fit && row.scale_is_chosen, (row) => row.transform),
      error_columns: by((row) => (row.error ?? "") !== row.paired, (row) => row.error ?? ""),
      sigma_cuts: by((row) => typed(row.cut), (row) => row.cut),
      ranges: by((row) => typed(row.low) || typed(row.high), (row) => [typed(row.low), typed(row.high)]),
      missing_codes: by((row) => typed(row.codes), (row) => row.codes),
    };
  }

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    newAnalysis: {
      edited(changes, id) {
        const grid = dash_ag_grid.getApi(id);
        for (const { rowId, colId, oldValue, value } of changes ?? []) {
          const node = grid.getRowNode(rowId), row = node.data;
          if (colId === "name") {
            // The server builds the form again under the new name, or refuses it.
            row.name = oldValue;
            dash_clientside.set_props("new-renamed", { data: [oldValue, value ?? "", Date.now()] });
          }
          if (colId === "fit") setFit(row, row.fit);
          if (colId === "transform") row.scale_is_chosen = true;
          if (colId === "error" && !row.error) row.cut = "";
          if (colId === "role") {
            setFit(row, value === "measurement");
            setRole(row, value);
            if (value === "identifier")
              dash_clientside.set_props({ type: "new-field", name: "identifier" }, { value: row.name });
          }
          // A tick that is redrawn loses the keyboard's focus.
          const columns = ["name", "role", "histogram", "cut", ...(colId === "fit" ? [] : ["fit"])];
          grid.refreshCells({ rowNodes: [node], columns, force: true });
          if (colId === "name") return dash_clientside.no_update;
        }
        return edits(grid);
      },

      tickShown(_all, _none, id) {
        const grid = dash_ag_grid.getApi(id);
        const fit = dash_clientside.callback_context.triggered_id.endsWith("all");
        grid.forEachNodeAfterFilter(({ data }) => data.numeric && setFit(data, fit));
        grid.redrawRows();
        return edits(grid);
      },

      filter(text, id) {
        dash_ag_grid.getApi(id).setGridOption("quickFilterText", text);
      },

      showCuts(shown, id) {
        dash_ag_grid.getApi(id).setColumnsVisible(["cut", "low", "high", "codes"], shown);
      },

      // A scale that is left to the data can change with the rows.
      showScales(scales, id) {
        if (!id) return;
        dash_ag_grid.getApiAsync(id).then((grid) => grid.forEachNode((node) => {
          const { data } = node;
          if (data.scale_is_chosen || !Object.hasOwn(scales, data.name)) return;
          if (data.transform === scales[data.name]) return;
          data.transform = scales[data.name];
          grid.refreshCells({ rowNodes: [node], columns: ["transform", "histogram"], force: true });
        }), () => {});
      },

      // So that a reload finds the uploaded file again.
      remember(source, run) {
        const given = Object.entries({ source: source?.id, from: run }).filter(([, value]) => value);
        const search = `?${new URLSearchParams(given)}`;
        if (search !== location.search) history.replaceState(history.state, "", search);
      },

      // In the history, the form comes back on a reload and on going back, but not on a new visit.
      keepDraft(draft, title) {
        if (!location.pathname.endsWith("/new")) return;
        // Dash makes one call for changes that come together.
        const changed = dash_clientside.callback_context.triggered.map((x) => x.prop_id);
        const state = { ...history.state };
        if (changed.includes("new-draft.data")) state.draft = draft;
        if (changed.includes("new-title.value")) state.title = title;
        history.replaceState(state, "");
      },

      restore() {
        const { title, draft } = history.state ?? {};
        if (title) dash_clientside.set_props("new-title", { value: title });
        return draft ?? null;
      },
    },
  });
})();
