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
