// dcc.Upload has no way to name its file input, so it takes the words of its drop zone.
new MutationObserver(() => {
  for (const input of document.querySelectorAll("input[type=file]:not([aria-label])")) {
    input.setAttribute("aria-label", input.parentElement.textContent || say.text("Choose a file"));
  }
}).observe(document.body, { childList: true, subtree: true });

// A list is searched without regard to accents or case. What starts with the letters typed comes first.
(() => {
  const bare = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[–—]/g, "-").trim();
  const withoutAccents = ({ options, search }) => {
    const places = options.map((option) => [bare(option.label).indexOf(bare(search)), option]);
    return [...places.filter(([at]) => at === 0), ...places.filter(([at]) => at > 0)].map(([, option]) => option);
  };
  window.dashMantineFunctions = { ...window.dashMantineFunctions, withoutAccents };
})();
