// Draws the figures of a run with Plotly. A plot outlives its tab, so going back to it costs nothing,
// and all 3D figures take turns in one plot, whose WebGL context and shaders are slow to make.
(() => {
  const dash = (window.dash_clientside ??= {});
  const MOST_CONTEXTS = 4;
  const SCENE = "scene";
  const WITH_LASSO = "scatter_2d";
  const READING = 3000; // Milliseconds with no new plot, after which someone is taken to be reading.
  const kept = new Map(); // The one that showed last comes last.
  let keptFor = location.pathname;
  let loading, preparing;

  // Dash serves Plotly, and would load it only for a dcc.Graph, which draws every figure twice.
  const plotly = () =>
    (loading ??= new Promise((resolve, reject) => {
      if (window.Plotly) return resolve();
      const script = Object.assign(document.createElement("script"), { src: window._dashPlotlyJSURL });
      script.onload = resolve;
      script.onerror = () => ((loading = undefined), reject(new Error("Plotly could not be loaded.")));
      document.head.append(script);
    }));

  function drop(key) {
    const plot = kept.get(key);
    kept.delete(key);
    delete plot.dataset.kept;
    window.Plotly?.purge(plot);
    dash.webgl.sweep();
  }

  // A 2D plot's third canvas, for picking, never has a context.
  const contextsOf = (plot) => plot.querySelectorAll("canvas:not(.gl-canvas-pick)").length;

  function makeRoom() {
    const byNeed = [...kept].sort(([a], [b]) => (a === SCENE) - (b === SCENE));
    let contexts = byNeed.reduce((sum, [, plot]) => sum + contextsOf(plot), 0);
    for (const [key, plot] of byNeed) {
      if (contexts <= MOST_CONTEXTS || plot.isConnected || !contextsOf(plot)) continue;
      contexts -= contextsOf(plot);
      drop(key);
    }
  }

  function leaveOtherRuns() {
    if (keptFor === location.pathname) return;
    keptFor = location.pathname;
    clearTimeout(preparing);
    for (const key of [...kept.keys()]) drop(key);
  }

  function take(key) {
    leaveOtherRuns();
    const plot = kept.get(key) ?? Object.assign(document.createElement("div"), { className: "js-plotly-plot" });
    plot.dataset.kept = "";
    kept.delete(key);
    kept.set(key, plot);
    return plot;
  }

  // The plot on which the pointer last went down, and the end of that drag.
  let dragged, released;
  const isDragged = (plot) => plot === dragged && plot === dash.plots.of(WITH_LASSO);
  addEventListener("pointerdown", ({ target }) => {
    dragged = target.closest?.(".js-plotly-plot");
    released = new Promise((resolve) => {
      // After Plotly's own listener, which reports the lasso.
      for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => setTimeout(resolve, 50), { once: true });
    });
  }, true);

  function listen(plot) {
    const name = () => plot.closest("[data-figure]")?.dataset.figure;
    plot.on("plotly_click", ({ points }) => dash.run.passClick(name(), points?.[0]));
    // Plotly also reports a selection, without its outline, whenever it redraws one.
    plot.on("plotly_selected", (drawn) => isDragged(plot) && (drawn?.lassoPoints || drawn?.range) && lasso(drawn));
    plot.on("plotly_deselect", () => isDragged(plot) && lasso(null));

    // Plotly has lit the points by itself. The next drawing replaces that, even if it is no new one.
    function lasso(drawn) {
      dragged = null;
      delete plot.dataset.digest;
      dash.selection.lasso(drawn);
      dash.figures.outdate();
    }
  }

  async function react(plot, { data, layout, config }, name) {
    const isNew = !plot.on;
    // What is selected is the page's to say, so nothing of Plotly's own selection is kept.
    const own = { ...layout, width: plot.parentElement.clientWidth, selections: [], selectionrevision: performance.now() };
    // The camera of another figure means nothing here.
    if (own.scene) Object.assign(own, { uirevision: name, scene: { ...own.scene, uirevision: name } });
    await Plotly.react(plot, data, own, { ...config, responsive: false, plotGlPixelRatio: Math.min(2, Math.max(1, devicePixelRatio)) });
    if (isNew) listen(plot);
    makeRoom();
  }

  function fit(holder) {
    const plot = holder.firstChild;
    const width = holder.clientWidth;
    if (width && plot?.layout && plot.layout.width !== width) Plotly.relayout(plot, { width });
  }

  const widths = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      clearTimeout(target.fitting);
      target.fitting = setTimeout(() => target.closest('[data-state="drawn"]') && fit(target), 100);
    }
  });

  // Makes the scene while the reader is busy with the first tab, and not when they ask for it.
  async function prepareScene(config) {
    if (kept.has(SCENE) || keptFor !== location.pathname) return;
    const stage = document.createElement("div");
    stage.style = "position: fixed; top: 0; width: 100px; visibility: hidden";
    stage.append(take(SCENE));
    document.body.append(stage);
    const line = { type: "scatter3d", x: [0, 1], y: [0, 1], z: [0, 1] };
    const data = [line, { type: "surface", z: [[0, 1], [1, 0]], showscale: false }];
    try {
      await react(stage.firstChild, { data, layout: { height: 100, margin: { l: 0, r: 0, t: 0, b: 0 } }, config });
      await new Promise(requestAnimationFrame);
    } finally {
      stage.remove();
    }
  }

  dash.plots = {
    of: (name) => document.querySelector(`[data-figure="${name}"] .js-plotly-plot`) ?? kept.get(name),
    leaveOtherRuns,

    place(card) {
      const holder = card.querySelector(".plot");
      holder.replaceChildren(take("scene" in card.dataset ? SCENE : card.dataset.figure));
      widths.observe(holder);
      plotly();
    },

    forget: (card) => widths.unobserve(card.querySelector(".plot")),

    // `figure` is absent if the plot was said to show it already. Returns whether the plot shows it now.
    async draw(card, figure, digest) {
      await plotly();
      if (isDragged(card.querySelector(".js-plotly-plot"))) await released;
      const holder = card.querySelector(".plot");
      const plot = holder.firstChild;
      if (!card.isConnected || (!figure && plot.dataset.digest !== digest)) return false;
      holder.style.height = `${(figure ?? plot).layout.height}px`;
      card.dataset.state = "drawn";
      if (!figure) return fit(holder), true;
      plot.dataset.digest = digest;
      await react(plot, figure, card.dataset.figure);
      clearTimeout(preparing);
      preparing = setTimeout(() => prepareScene(figure.config), READING);
      return true;
    },
  };
})();
