// Keeps the "dark" store equal to the scheme that shows, so that figures can follow it.
(() => {
  const root = document.documentElement;
  let told = false;

  function tell() {
    const dark = root.dataset.mantineColorScheme === "dark";
    if (dark === told) return;
    if (!document.getElementById("page")) return void requestAnimationFrame(tell);
    told = dark;
    window.dash_clientside.set_props("dark", { data: dark });
  }

  new MutationObserver(tell).observe(root, { attributeFilter: ["data-mantine-color-scheme"] });
})();

// Names the browser's tab after the page, and marks the header's link to it.
new MutationObserver(() => {
  const heading = document.querySelector("#page h1")?.textContent;
  const title = heading ? `${heading} · MixFAD` : "MixFAD";
  if (document.title !== title) document.title = title;
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.pathname === location.pathname ? "page" : null;
  }
}).observe(document.body, { childList: true, subtree: true });

// See callbacks/polling.py. A question that was lost, as in a restart, is put again after a while.
(window.dash_clientside ??= {}).shell = {
  ask(_tick, id, asked, answered) {
    if (answered === asked || Date.now() - asked > 15000) {
      window.dash_clientside.set_props(id, { data: Date.now() });
    }
  },
};
