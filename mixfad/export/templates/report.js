// The page defines figures, files, config and saveFigure.
const plotOf = (name) => document.querySelector(`[data-figure="${name}"]`);

// One at a time, so that the page can be read while the rest are drawn.
const drawn = (async () => {
  for (const [name, figure] of Object.entries(figures)) {
    await Plotly.newPlot(plotOf(name), { ...figure, config });
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
})();

document.addEventListener("click", async ({ target }) => {
  const { save, format, file } = target.dataset ?? {};
  if (save) {
    await drawn;
    await saveFigure(plotOf(save), format, save);
  } else if (file) {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([files[file]]));
    link.download = file;
    link.click();
  }
});
