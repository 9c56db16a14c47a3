// Making room for a chart: a card opened large, and the controls folded away on a phone.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const large = () => document.querySelector(".card[data-large]");

  // All that lies under the large card is out of the keyboard's reach.
  function cover(card, covered) {
    for (let part = card; part.parentElement && !part.matches("main"); part = part.parentElement) {
      for (const other of part.parentElement.children) if (other !== part) other.inert = covered;
    }
    document.querySelector(".masthead").inert = covered;
    card.toggleAttribute("data-large", covered);
  }

  lab.shrink = () => large() && cover(large(), false);
  tools.large = (button) => {
    const card = button.closest(".card");
    cover(card, !card.hasAttribute("data-large"));
    button.focus();
  };
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !document.querySelector("dialog[open]")) lab.shrink();
  });
  window.addEventListener("popstate", () => lab.shrink());

  tools.controls = (button) => {
    const open = document.querySelector("main").toggleAttribute("data-controls");
    button.setAttribute("aria-expanded", open);
  };
  // On a narrow screen the folded options rise from the bottom, so the chart moves to the top.
  function keepInView({ target }) {
    if (!target.matches(".more[open]") || !matchMedia("(max-width: 1000px)").matches) return;
    (document.querySelector(".chart") || document.querySelector(".card"))?.scrollIntoView();
  }
  document.addEventListener("toggle", keepInView, true);
  tools["close-more"] = (button) => {
    const more = button.closest("details");
    more.open = false;
    more.querySelector("summary").focus();
  };
})();
