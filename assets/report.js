// The Report page's cards leave the app: presented full screen, or exported.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const slides = () => [...document.querySelectorAll("#report-cards .slide")];
  const [SMALL_TYPE, LARGE_TYPE, DECK_CHART_HEIGHT] = [12, 19, 500];
  let current = null;

  async function contents(withImages) {
    const items = [];
    for (const slide of slides()) {
      const result = slide.querySelector(".result");
      if (!result) continue; // a pin that this version cannot draw
      if (![lab.stamp, "pinned"].includes(result.dataset.stamp)) {
        throw new Error(say.text("Part of the report is still being computed. Try again when every chart is drawn."));
      }
      const card = slide.querySelector(".card").dataset.card;
      const item = { card, query: result.dataset.query, note: slide.querySelector(".comment")?.textContent ?? "" };
      if (withImages && result.querySelector(".js-plotly-plot")) {
        item.image = (await lab.chartImage(result, "png", DECK_CHART_HEIGHT)).split(",")[1];
      }
      items.push(item);
    }
    return { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(items) };
  }

  const busy = (work) => async (button) => {
    button.disabled = true;
    try {
      await work();
    } finally {
      button.disabled = false;
    }
  };
  tools.html = busy(async () => lab.download("export/report.html", await contents(false)));
  tools.pptx = busy(async () => lab.download("export/report.pptx", await contents(true)));
  tools.workbook = busy(() => lab.download(`export/analysis.xlsx${new URL(lab.link()).search}`));

  function setType(slide, size) {
    const plot = slide?.querySelector(".js-plotly-plot");
    if (!plot) return;
    const growth = size / plot.layout.font.size; // points and lines keep in proportion to the type
    const grown = (part, measure) => plot.data.map((trace) => (trace[part]?.[measure] ? trace[part][measure] * growth : undefined));
    const marks = { "marker.size": grown("marker", "size"), "line.width": grown("line", "width") };
    Plotly.update(plot, marks, { "font.size": size }).then(() => plot.offsetParent && Plotly.Plots.resize(plot));
  }

  function show(place) {
    const all = slides();
    const before = all[current];
    current = place === null ? null : Math.max(0, Math.min(place, all.length - 1));
    document.body.classList.toggle("presenting", current !== null);
    all.forEach((slide, at) => slide.classList.toggle("shown", at === current));
    if (before !== all[current]) setType(before, SMALL_TYPE);
    setType(all[current], LARGE_TYPE);
    const places = { slide: current + 1, slides: all.length };
    document.getElementById("slide-count").textContent = say.text("{slide} / {slides}", places);
  }

  tools.present = () => {
    show(0);
    document.documentElement.requestFullscreen?.().catch(() => {}); // the page is filled even where this is refused
  };
  tools["next-slide"] = () => show(current + 1);
  tools["previous-slide"] = () => show(current - 1);
  tools["stop-presenting"] = () => {
    if (current === null) return;
    if (document.fullscreenElement) document.exitFullscreen();
    show(null);
    document.querySelector('[data-tool="present"]').focus();
  };
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || tools["stop-presenting"]());
  window.addEventListener("popstate", () => tools["stop-presenting"]());

  const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Home: -1e6, End: 1e6 };
  document.addEventListener("keydown", (event) => {
    if (current === null) return;
    if (event.key === "Escape") tools["stop-presenting"]();
    else if (event.key in STEPS) show(current + STEPS[event.key]);
    else return;
    event.preventDefault();
  });
})();
