// Asks for each figure of a run when it is near the window and out of date. Drawing a 3D plot or a
// pairs plot holds up the whole page, so those that nobody is looking at wait their turn.
(() => {
  const dash = (window.dash_clientside ??= {});
  const onPage = document.getElementsByClassName("figure-card");
  const known = new Set();
  const near = new Set();
  let requests = 0;

  function askForDue() {
    for (const card of near) {
      if (!card.hasAttribute("data-outdated")) continue;
      card.removeAttribute("data-outdated");
      const name = card.dataset.figure;
      dash.set_props({ type: "run-figure-due", name }, { data: { name, request: ++requests } });
    }
  }

  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) near[isIntersecting ? "add" : "delete"](target);
      askForDue();
    },
    { rootMargin: "100px" },
  );

  new MutationObserver(() => {
    for (const card of known) {
      if (card.isConnected) continue;
      known.delete(card);
      near.delete(card);
      watcher.unobserve(card);
    }
    for (const card of onPage) {
      if (known.has(card)) continue;
      known.add(card);
      card.setAttribute("data-outdated", "");
      watcher.observe(card);
    }
  }).observe(document.body, { childList: true, subtree: true });

  dash.figures = {
    outdate() {
      for (const card of known) card.setAttribute("data-outdated", "");
      askForDue();
    },
  };
})();
