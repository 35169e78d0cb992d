// A browser keeps only a few WebGL contexts, and Plotly leaves its old ones to the garbage collector.
// This gives each one back as soon as its canvas has left the page, unless assets/plots.js keeps it.
(() => {
  const onPage = document.getElementsByTagName("canvas");
  const seen = new Set();

  function giveBack(canvas) {
    seen.delete(canvas);
    // The picking layer never has a context here, and asking for one would make it.
    if (canvas.matches(".gl-canvas-pick")) return;
    canvas.getContext("webgl")?.getExtension("WEBGL_lose_context")?.loseContext();
  }

  function sweep() {
    for (const canvas of onPage) if (canvas.closest(".js-plotly-plot")) seen.add(canvas);
    for (const canvas of seen) if (!canvas.isConnected && !canvas.closest("[data-kept]")) giveBack(canvas);
  }

  new MutationObserver(sweep).observe(document.documentElement, { childList: true, subtree: true });
  (window.dash_clientside ??= {}).webgl = { sweep };
})();

// After a resize, a Plotly scene saves its camera into a layout that is no longer the plot's, and the
// first turn snaps back. Plotly has no public way to point it at the current one.
for (const type of ["pointerdown", "wheel"]) {
  addEventListener(type, ({ target }) => {
    const layout = target.closest?.(".js-plotly-plot")?._fullLayout;
    if (layout?.scene?._scene) layout.scene._scene.fullLayout = layout;
  }, { capture: true, passive: true });
}
