// Asks for each figure of a run when it is near the window and out of date. Drawing a 3D plot or a
// pairs plot holds up the whole page, so those that nobody is looking at wait their turn.
(() => {
  const dash = (window.dash_clientside ??= {});
  const onPage = document.getElementsByClassName("figure-card");
  const known = new Set();
  const near = new Set();
  let requests = 0;

  function askForDue() {
    for (const card of known) {
      // A card with nothing to show may be hidden, and so never near.
      const isWanted = near.has(card) || ["absent", "unwanted"].includes(card.dataset.state);
      if (!isWanted || !card.hasAttribute("data-outdated")) continue;
      card.removeAttribute("data-outdated");
      const name = card.dataset.figure;
      const data = { name, shown: dash.plots.of(name)?.dataset.digest, request: ++requests };
      dash.set_props({ type: "run-figure-due", name }, { data });
    }
  }

  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) near[isIntersecting ? "add" : "delete"](target);
      askForDue();
    },
    { rootMargin: "50px" },
  );

  // A reason that explains several cards of a tab is given once.
  function hideRepeats() {
    const given = new Set();
    for (const place of document.querySelectorAll(".run-tab :is([data-table], [data-figure])")) {
      // A card with controls stays as it is, since they may undo the absence.
      const reason = !place.querySelector(".toolbar") && place.querySelector(".absence")?.textContent;
      if (reason) place.dataset.absent = given.has(reason) ? "again" : "first";
      else delete place.dataset.absent;
      given.add(reason);
    }
  }

  new MutationObserver(() => {
    for (const card of known) {
      if (card.isConnected) continue;
      known.delete(card);
      near.delete(card);
      watcher.unobserve(card);
      dash.plots.forget(card);
    }
    dash.plots?.leaveOtherRuns();
    for (const card of onPage) {
      if (known.has(card)) continue;
      known.add(card);
      card.setAttribute("data-outdated", "");
      dash.plots.place(card);
      watcher.observe(card);
    }
    if (known.size) hideRepeats();
  }).observe(document.body, { childList: true, characterData: true, subtree: true });

  dash.figures = {
    outdate() {
      for (const card of known) card.setAttribute("data-outdated", "");
      askForDue();
    },

    async show(drawing) {
      const card = [...known].find((other) => other.dataset.figure === drawing?.name);
      if (!card) return;
      if (drawing.state !== "drawn") card.dataset.state = drawing.state;
      else if (!(await dash.plots.draw(card, JSON.parse(drawing.figure), drawing.digest))) {
        card.setAttribute("data-outdated", "");
        askForDue();
      }
    },
  };
})();
