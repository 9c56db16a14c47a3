// Presenting: the deck's own slides, as the server lays them out in points, scaled to the screen. Charts stay live.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const byId = (id) => document.getElementById(id);
  let talk = null; // {width, height, config, slides}, while presenting
  let current = 0;

  const add = (parent, tag, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const inPixels = (sizes) => Object.fromEntries(Object.entries(sizes).map(([name, size]) => [name, `${size}px`]));
  function placed(element, sizes) {
    Object.assign(element.style, inPixels(sizes));
    return element;
  }

  function words(stage, { role, paragraphs, size, box, spacing }) {
    const block = placed(add(stage, role === "title" ? "h2" : "div", { className: `said-${role}` }), { ...box, fontSize: size, gap: spacing });
    for (const paragraph of paragraphs) add(block, "span", { textContent: paragraph });
  }

  function table(stage, { columns, spans, widths, heights, size, indents, insets }, { left, top }) {
    const width = widths.reduce((sum, each) => sum + each);
    const grid = placed(add(stage, "table"), { left, top, width, fontSize: size });
    const group = add(grid, "colgroup");
    columns.forEach(({ tinted }, at) => placed(add(group, "col", { className: tinted ? "tinted" : "" }), { width: widths[at] }));
    const row = (section) => placed(add(section, "tr"), { height: heights[grid.rows.length - 1] });
    const [head, body] = [add(grid, "thead"), add(grid, "tbody")];
    const kind = ({ numeric }) => (numeric ? "number" : "");
    if (spans.length) {
      const series = row(head);
      for (const [name, colSpan] of spans) add(series, name ? "th" : "td", { textContent: name, colSpan, className: "series" });
    }
    const headings = row(head);
    const cell = (line, tag, textContent, place) =>
      placed(add(line, tag, { textContent, className: kind(columns[place]) }), { paddingLeft: insets[place] });
    columns.forEach(({ heading }, place) => cell(headings, "th", heading, place));
    columns[0].cells.forEach((_, at) => {
      const line = row(body);
      columns.forEach(({ cells }, place) => cell(line, "td", cells[at], place).style.setProperty("--indent", `${indents[place][at]}em`));
    });
  }

  function chart(stage, { plot, frames, body, texts }) {
    const { zoom, size } = lab.framed(plot, body);
    const place = placed(add(stage, "div", { className: "live", role: "figure", ariaLabel: texts[0].paragraphs[0] }), { ...body, ...size });
    place.style.transform = `scale(${zoom})`;
    Plotly.newPlot(place, { ...lab.copied(plot, size), frames, config: { ...talk.config, responsive: false, displayModeBar: false } });
  }

  function clear() {
    const stage = byId("stage");
    stage.querySelectorAll(".live").forEach((place) => Plotly.purge(place));
    stage.replaceChildren();
    return stage;
  }

  function show(place) {
    current = Math.max(0, Math.min(place, talk.slides.length - 1));
    const [slide, stage, room] = [talk.slides[current], clear(), byId("stage-room")];
    room.classList.toggle("cover", current === 0);
    placed(stage, { width: talk.width, height: talk.height });
    const scale = Math.min(room.clientWidth / talk.width, room.clientHeight / talk.height);
    stage.style.transform = `translate(-50%, -50%) scale(${scale})`;
    for (const text of slide.texts) words(stage, text);
    if (slide.grid) table(stage, slide.grid, slide.body);
    else if (slide.plot) chart(stage, slide);
    const notes = byId("slide-notes");
    notes.replaceChildren();
    for (const note of slide.notes.length ? slide.notes : [say.text("This slide has no notes.")]) add(notes, "p", { textContent: note });
    byId("slide-count").textContent = say.text("{slide} / {slides}", { slide: current + 1, slides: talk.slides.length });
  }

  const leaveFullScreen = () => document.fullscreenElement && document.exitFullscreen();
  tools.present = async (button) => {
    const { parts, plots } = lab.report();
    await lab.busy(async () => {
      // Asked for at once, while the click still counts. The window is filled even where it is refused.
      await document.documentElement.requestFullscreen?.().catch(() => {});
      const { cover, parts: laidOut, ...rest } = await lab.slides(parts).catch((error) => {
        leaveFullScreen();
        throw error;
      });
      const slides = laidOut.flatMap(({ slides, frames }, at) => slides.map((slide) => ({ ...slide, frames, plot: plots[at] })));
      talk = { ...rest, slides: [cover, ...slides] };
    })(button);
    byId("presenting").onclose = tools["stop-presenting"];
    byId("presenting").showModal();
    show(0);
  };
  tools["next-slide"] = () => show(current + 1);
  tools["previous-slide"] = () => show(current - 1);
  tools["slide-notes"] = () => (byId("slide-notes").hidden = !byId("slide-notes").hidden);
  tools["stop-presenting"] = () => {
    if (!talk) return;
    talk = null;
    leaveFullScreen();
    if (!byId("presenting")) return; // the page has changed
    clear();
    byId("slide-notes").hidden = true;
    byId("presenting").close();
    document.querySelector('[data-tool="present"]').focus();
  };
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || tools["stop-presenting"]());
  window.addEventListener("popstate", () => tools["stop-presenting"]());
  window.addEventListener("resize", () => talk && show(current));

  const STEPS = { ArrowRight: 1, ArrowDown: 1, PageDown: 1, ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Home: -1e6, End: 1e6 };
  document.addEventListener("keydown", (event) => {
    if (!talk || !(event.key in STEPS)) return;
    event.preventDefault();
    show(current + STEPS[event.key]);
  });
})();
