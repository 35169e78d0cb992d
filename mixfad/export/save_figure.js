async function (plot, format, name) {
  // WebGL traces would be pasted into an SVG as pixels, so 2D ones are redrawn as shapes.
  const asShapes = (trace) => {
    if (trace.type === "scattergl") return [{ ...trace, type: "scatter" }];
    if (trace.type !== "splom") return [trace];
    const { dimensions, xaxes, yaxes, ...shared } = trace;
    return dimensions.flatMap((row, i) =>
      dimensions.slice(0, i).map((column, j) => ({
        ...shared,
        type: "scatter",
        mode: "markers",
        x: column.values,
        y: row.values,
        xaxis: xaxes[j],
        yaxis: yaxes[i],
        marker: { ...shared.marker, showscale: i === 1 && shared.marker.showscale },
      })),
    );
  };
  // The dashboard leaves the groups out of a legend, as its chips name them.
  const keyed = plot.data.map((trace) => (trace.meta === "group key" ? { ...trace, showlegend: true } : trace));
  const legend = { title: plot.layout.meta?.keyTitle, ...plot.layout.legend };
  const data = format === "svg" ? keyed.flatMap(asShapes) : keyed;
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  await Plotly.downloadImage(
    { data, layout: { ...plot.layout, legend, selections: [] } },
    { format, filename: name, scale: format === "png" ? 3 : 1, ...size },
  );
}
