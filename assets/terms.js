// The explanation of a term of art, on hover, focus or touch. components/drawing/terms.py marks the terms.
(() => {
  const tip = Object.assign(document.createElement("div"), { id: "meaning", role: "tooltip", popover: "manual" });
  let explained = null;

  // A grid draws its own headings, so their meanings wait on the grid, by column.
  function termAt(target) {
    const heading = target.closest?.(".grid-place .ag-header-cell");
    if (!heading) return [target.closest?.(".term"), target.closest?.(".term")?.dataset.meaning];
    return [heading, JSON.parse(heading.closest(".grid-place").dataset.meanings)[heading.getAttribute("col-id")]];
  }

  function hide() {
    if (!explained) return;
    explained.removeAttribute("aria-describedby");
    explained = null;
    tip.hidePopover();
  }

  function show({ target }) {
    const [term, meaning] = termAt(target);
    if (target === tip || term === explained) return;
    hide();
    if (!meaning) return;
    explained = term;
    term.setAttribute("aria-describedby", tip.id);
    if (!tip.isConnected) document.body.append(tip);
    tip.textContent = meaning;
    tip.showPopover();
    place();
  }

  function place() {
    if (!explained?.isConnected) return hide();
    const [at, own] = [explained.getBoundingClientRect(), tip.getBoundingClientRect()];
    tip.style.left = `${Math.max(8, Math.min(at.left, document.documentElement.clientWidth - own.width - 8))}px`;
    tip.style.top = `${at.top > own.height + 8 ? at.top - own.height : at.bottom}px`;
  }

  document.addEventListener("pointerover", show);
  document.addEventListener("focusin", show);
  document.addEventListener("focusout", hide);
  document.addEventListener("scroll", place, true);
  document.addEventListener("keydown", (event) => event.key === "Escape" && hide());
})();
