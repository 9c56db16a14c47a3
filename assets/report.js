// The Report page's cards leave the app as files. The server lays them out; the browser draws their charts.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const DECK_SHARPNESS = 4; // pixels to a point: a slide is then as wide as a 4K screen

  // The report's parts as the server takes them, and beside each its chart on the page, if it has one.
  lab.report = () => {
    const [parts, plots] = [[], []];
    for (const slide of document.querySelectorAll("#report-cards .slide")) {
      const result = slide.querySelector(".result");
      if (!result) continue; // a pin that this version cannot draw
      const plot = result.querySelector(".js-plotly-plot");
      if (![lab.stamp, "pinned"].includes(result.dataset.stamp) || (result.querySelector(".chart") && !plot?.data)) {
        throw new Error(say.text("Part of the report is still being computed. Try again when every chart is drawn."));
      }
      const card = slide.querySelector(".card").dataset.card;
      parts.push({ card, query: result.dataset.query, note: slide.querySelector(".comment")?.textContent ?? "" });
      plots.push(plot);
    }
    return { parts, plots };
  };

  const request = (parts) => ({
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ ...lab.cover(), parts }),
  });
  lab.slides = async (parts) => (await lab.fetch("export/report.json", request(parts))).json();

  lab.busy = (work) => async (button) => {
    button.disabled = true;
    try {
      await work();
    } finally {
      button.disabled = false;
    }
  };

  const inBase64 = (blob) =>
    new Promise((done) => Object.assign(new FileReader(), { onload: ({ target }) => done(target.result.split(",")[1]) }).readAsDataURL(blob));

  async function pictures(plot, box) {
    const { zoom, size } = lab.framed(plot, box);
    const figure = lab.still(plot, size);
    figure.layout.font.family = "Arial";
    const svg = await lab.drawing(figure, size);
    const png = await lab.raster(new Blob([svg], { type: "image/svg+xml" }), DECK_SHARPNESS * zoom);
    // Heat maps and 3D scenes are pixels even in an SVG, and the PNG has more of them.
    return { image: await inBase64(png), ...(svg.includes("<image") ? {} : { svg }) };
  }

  tools.html = lab.busy(() => lab.download("export/report.html", request(lab.report().parts)));
  tools.pptx = lab.busy(async () => {
    const { parts, plots } = lab.report();
    const laidOut = await lab.slides(parts);
    for (const [at, plot] of plots.entries()) {
      lab.toast(say.text("Making the slides: part {part} of {parts}…", { part: at + 1, parts: parts.length }));
      if (plot) Object.assign(parts[at], await pictures(plot, laidOut.parts[at].slides[0].body));
    }
    await lab.download("export/report.pptx", request(parts));
  });
  tools.workbook = lab.busy(() =>
    document.querySelector("[data-pin]")
      ? lab.download("export/report.xlsx", request(lab.report().parts))
      : lab.download(`export/analysis.xlsx${new URL(lab.link()).search}`),
  );
})();
