// The grid of columns on the New analysis page: its cells, and the settings that it stands for.
(() => {
  const h = (...parts) => React.createElement(...parts);

  window.dashAgGridComponentFunctions = Object.assign(window.dashAgGridComponentFunctions ?? {}, {
    ColumnName: ({ data }) =>
      h("span", { title: data.name }, data.name, h("span", { className: "muted unit" }, data.unit)),

    // Each character is one bar's height, in base 36.
    ColumnHistogram: ({ data }) => {
      if (!data.numeric) return h("span", { className: "muted" }, "text");
      const bars = [...((data.log10 ? data.logarithmic : data.linear) ?? "")];
      const d = bars.map((bar, x) => `M${x + 0.08} 35h.84v-${parseInt(bar, 36)}h-.84z`).join("");
      const label = `Histogram of ${data.log10 ? "log10 " : ""}${data.name}`;
      const frame = { viewBox: `0 0 ${bars.length} 35`, preserveAspectRatio: "none" };
      const className = data.fit ? "histogram histogram-fitted" : "histogram";
      return h("svg", { ...frame, className, role: "img", "aria-label": label }, h("path", { d }));
    },
  });

  function choices(grid) {
    const rows = [];
    grid.forEachNode(({ data }) => data.numeric && rows.push(data));
    const fitted = rows.filter((row) => row.fit);
    const by = (keep, value) =>
      Object.fromEntries(rows.filter(keep).map((row) => [row.name, value(row)]));
    return {
      columns: fitted.map((row) => row.name),
      log10: fitted.filter((row) => row.log10).map((row) => row.name),
      error_columns: by((row) => (row.error ?? "") !== row.paired, (row) => row.error ?? ""),
      sigma_cuts: by((row) => row.cut != null, (row) => row.cut),
      ranges: by((row) => (row.low ?? row.high) != null, (row) => [row.low ?? null, row.high ?? null]),
    };
  }

  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    newAnalysis: {
      edited(changes, id) {
        const grid = dash_ag_grid.getApi(id);
        for (const { rowId, colId } of changes ?? []) {
          const node = grid.getRowNode(rowId);
          // A σ cut goes with its column or its error, where the user sees it go.
          if (["fit", "error"].includes(colId) && !node.data[colId]) node.data.cut = null;
          grid.refreshCells({ rowNodes: [node], columns: ["histogram", "cut"], force: true });
        }
        return choices(grid);
      },

      tickShown(_all, _none, id) {
        const grid = dash_ag_grid.getApi(id);
        const fit = dash_clientside.callback_context.triggered_id.endsWith("all");
        grid.forEachNodeAfterFilter(({ data }) => {
          if (data.numeric) Object.assign(data, fit ? { fit } : { fit, cut: null });
        });
        grid.redrawRows();
        return choices(grid);
      },

      filter(text, id) {
        dash_ag_grid.getApi(id).setGridOption("quickFilterText", text);
      },

      // So that a reload finds the uploaded file again.
      remember(source, run) {
        const given = Object.entries({ source: source?.id, from: run }).filter(([, value]) => value);
        history.replaceState(history.state, "", `?${new URLSearchParams(given)}`);
      },
    },
  });
})();
