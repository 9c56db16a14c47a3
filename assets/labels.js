// dcc.Upload has no way to name its file input, so it takes the words of its drop zone.
new MutationObserver(() => {
  for (const input of document.querySelectorAll("input[type=file]:not([aria-label])")) {
    input.setAttribute("aria-label", input.parentElement.textContent || say.text("Choose a file"));
  }
}).observe(document.body, { childList: true, subtree: true });
