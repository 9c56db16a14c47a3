// Editing a card: its words, its axes' ranges and which series show. Zooming and clicking the legend are edits too.
// They are JSON in the card's query, which components/declaring/edits.py reads.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const nameOf = (result) => `edit.${result.closest(".card").dataset.card}`;
  const plotOf = (result) => result.querySelector(".js-plotly-plot");
  const followsAddress = (result) => result.closest(".card").parentElement.id === "region-cards";
  const unescaped = (text) => new DOMParser().parseFromString(text, "text/html").body.textContent;

  function editsOf(result) {
    try {
      return { ...JSON.parse(new URLSearchParams(result.dataset.query).get(nameOf(result))) };
    } catch {
      return {};
    }
  }

  const isEmpty = (value) => value === undefined || (typeof value === "object" && !Object.keys(value ?? {}).length);
  function keep(result, edits, redraw) {
    const kept = Object.entries(edits).filter(([, value]) => !isEmpty(value));
    const [name, text] = [nameOf(result), kept.length ? JSON.stringify(Object.fromEntries(kept)) : null];
    const query = new URLSearchParams(result.dataset.query);
    if (text) query.set(name, text);
    else query.delete(name);
    result.dataset.query = query;
    if (followsAddress(result)) (redraw ? lab.go : lab.rewrite)({ [name]: text });
    else if (result.closest("[data-pin]")) lab.repin(result, String(query), redraw);
  }

  // Plotly counts a log axis in powers of ten.
  const inUnits = (axis, value) => Number((axis.type === "log" ? 10 ** value : value).toPrecision(6));
  const axesOf = (plot) =>
    Object.entries(plot?.layout ?? {}).filter(([name, axis]) => /^[xy]axis\d*$/.test(name) && !axis.matches);
  const hiddenIn = (plot) => [...new Set(plot.data.filter((t) => (t.visible ?? true) !== true).map((t) => t.legendgroup))];

  function moved(plot, change) {
    const result = plot.closest(".result");
    const edits = editsOf(result);
    const before = JSON.stringify(edits);
    const touched = (name) => Object.keys(change).some((key) => key.startsWith(`${name}.range`) || key === `${name}.autorange`);
    for (const [name, axis] of axesOf(plot).filter(([name]) => touched(name))) {
      edits.ranges = { ...edits.ranges, [name]: axis.range.map((end) => inUnits(axis, end)) };
      if (change[`${name}.autorange`] === true) delete edits.ranges[name];
    }
    for (const [key, camera] of Object.entries(change).filter(([key]) => /^scene\d*\.camera$/.test(key))) {
      edits.eyes = { ...edits.eyes, [key.split(".")[0]]: camera.eye };
    }
    if (JSON.stringify(edits) !== before) keep(result, edits);
  }

  lab.onChart((plot) => {
    const change = (edits) => keep(plot.closest(".result"), { ...editsOf(plot.closest(".result")), ...edits });
    plot.on("plotly_relayout", (event) => moved(plot, event));
    plot.on("plotly_restyle", ([event]) => "visible" in event && change({ hidden: hiddenIn(plot).filter(Boolean) }));
    let pause; // browsers limit how often the address may change
    plot.on("plotly_animatingframe", ({ name }) => {
      clearTimeout(pause);
      pause = setTimeout(() => plot.isConnected && change({ frame: name }), 250);
    });
  });

  const made = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  };

  function axisName(plot, name, axis) {
    const [x, y] = ["x", "y"].map((side) => plot.layout[`${side}axis${name.slice(5)}`]);
    const alone = axesOf(plot).filter(([other]) => other[0] === name[0]).length === 1;
    const heads = (mark) => mark.xref === "paper" && mark.x === x?.domain?.[0] && mark.y === y?.domain?.[1];
    const panel = alone ? "" : plot.layout.annotations?.find(heads)?.text;
    const side = name[0] === "x" ? say.text("Horizontal") : say.text("Vertical");
    return [side, panel || axis.title?.text].filter(Boolean).map(unescaped).join(": ");
  }

  function rangeRow(plot, name, axis, ends = []) {
    const title = axisName(plot, name, axis);
    const labels = [say.text("{axis}, from", { axis: title }), say.text("{axis}, to", { axis: title })];
    const fields = labels.map((label, end) => {
      const placeholder = Number(inUnits(axis, axis.range[end]).toPrecision(4));
      const least = axis.type === "log" ? { min: Number.MIN_VALUE } : {};
      return made("input", { type: "number", step: "any", name, value: ends[end] ?? "", placeholder, ariaLabel: label, ...least });
    });
    return made("div", { className: "range" }, made("span", {}, title), fields[0], "–", fields[1]);
  }

  let editing;
  const form = () => document.querySelector("#edit-dialog form");

  tools.edit = (button) => {
    editing = button.closest(".result");
    const [edits, plot] = [editsOf(editing), plotOf(editing)];
    for (const [name, text] of Object.entries(JSON.parse(button.dataset.words))) {
      const field = form().elements[name];
      field.value = field.defaultValue = text;
    }
    const axes = axesOf(plot).filter(([, axis]) => axis.visible !== false && axis.type !== "category" && axis.range);
    const rows = axes.map(([name, axis]) => rangeRow(plot, name, axis, edits.ranges?.[name]));
    const groups = [...new Set((plot?.data ?? []).filter((trace) => trace.meta !== "key").map((trace) => trace.legendgroup))].filter(Boolean);
    const boxes = groups.map((value) => {
      const box = made("input", { type: "checkbox", value, checked: !hiddenIn(plot).includes(value) });
      return made("label", {}, box, unescaped(value));
    });
    document.getElementById("edit-ranges").replaceChildren(...rows);
    document.getElementById("edit-series").replaceChildren(...(boxes.length > 1 ? boxes : []));
    document.getElementById("edit-dialog").showModal();
  };

  function refuse(field, sentence) {
    field.setCustomValidity(sentence);
    field.reportValidity();
    form().addEventListener("input", () => field.setCustomValidity(""), { once: true });
  }

  tools["save-edits"] = (button) => {
    if (!form().reportValidity()) return;
    const edits = editsOf(editing);
    for (const field of form().querySelectorAll("textarea")) {
      if (field.value !== field.defaultValue) edits[field.name] = field.value.replace(/\s+/g, " ").trim();
    }
    edits.ranges = { ...edits.ranges };
    for (const row of form().querySelectorAll(".range")) {
      const fields = [...row.querySelectorAll("input")];
      const [low, high] = fields.map((field) => (field.value === "" ? null : field.valueAsNumber));
      if (low !== null && high !== null && low >= high) return refuse(fields[1], say.text("Give a higher number than the first."));
      if (low === null && high === null) delete edits.ranges[fields[0].name];
      else edits.ranges[fields[0].name] = [low, high];
    }
    const boxes = [...form().querySelectorAll("[type=checkbox]")];
    edits.hidden = boxes.filter((box) => !box.checked).map((box) => box.value);
    if (boxes.length && edits.hidden.length === boxes.length) return refuse(boxes[0], say.text("Keep at least one series."));
    tools.close(button);
    keep(editing, edits, true);
  };
  tools["drop-edits"] = (button) => {
    tools.close(button);
    keep(editing, {}, true);
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("#edit-dialog :is(input, textarea)")) return;
    event.preventDefault();
    tools["save-edits"](event.target);
  });
})();
