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
  const data = format === "svg" ? plot.data.flatMap(asShapes) : plot.data;
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  await Plotly.downloadImage(
    { data, layout: { ...plot.layout, selections: [] } },
    { format, filename: name, scale: format === "png" ? 3 : 1, ...size },
  );
}
