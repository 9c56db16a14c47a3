// Pointing at a sheet: the steps beside it, and the hint `blocks` that they make. pages/data/sheets.py sends the cells.
(() => {
  const lab = (window.lab = window.lab || {});
  const make = (...parts) => lab.element(...parts);
  const STEPS = ["figures", "age", "year", "sex", "population", "measure", "sum"];
  const OPTIONAL = ["population", "sum"];
  const SEXES = () => ({ female: say.text("women"), male: say.text("men"), total: say.text("both sexes") });
  const wording = () => ({
    figures: {
      title: say.text("Figures"),
      help: say.text("Click the first figure, or drag over them all. Ctrl-click adds a column."),
      example: say.text("or type a range, such as B2:K20"),
    },
    age: {
      title: say.text("Ages"),
      help: say.text("Click an age in the sheet. If it has none, choose or type them."),
      example: say.text("such as 60, 61, …, 100+"),
      offers: { "0, 1, 2, ...": "0, 1, 2 …", "0, 1-4, 5-9, ...": "0, 1–4, 5–9 …", "0-4, 5-9, ...": "0–4, 5–9 …" },
    },
    year: {
      title: say.text("Years"),
      help: say.text("Click a year in the sheet. If it has none, type them."),
      example: say.text("such as 2019, or 1980, 1981, …"),
    },
    sex: {
      title: say.text("Sexes"),
      help: say.text("Click a cell that names a sex, or choose one."),
      example: say.text("or a list, such as male, female"),
      offers: SEXES(),
    },
    population: {
      title: say.text("Populations"),
      help: say.text("Click the name of a place or a group, or type one. One population needs no name."),
      example: say.text("a name"),
    },
    measure: {
      title: say.text("What the figures are"),
      help: say.text("Choose, or click a heading that says so."),
    },
    sum: {
      title: say.text("Parts to add up"),
      help: say.text("Where counts are split further, as by cause, click one such part. A total among them is taken as it is."),
    },
  });

  let root, view, parts; // the pane, its sheet, and the places that are drawn again
  let [sheets, measures, marks] = [[], {}, { faults: [], typed: [] }];
  let [blocks, current, step, sheet] = [[{}], 0, "figures", null];
  let latest = null; // the step that the last click in the sheet was for
  let publish = () => {};
  const block = () => blocks[current];
  const liesIn = (each, where) => each.figures && (each.file ?? where.file) === where.file && (each.sheet ?? where.name) === where.name;
  const isHere = () => Boolean(sheet && liesIn(block(), sheet) && lab.blocks.bounds(block()));
  const button = (label, click, attributes) => make("button", { type: "button", class: "chip", "data-focus": label, click, ...attributes }, label);
  const pressed = (is) => ({ "aria-pressed": String(is) });

  // An optional step waits until it is asked for. After the last step, a click only shows a cell.
  const nextStep = (after) => STEPS.slice(STEPS.indexOf(after) + 1).find((each) => !block()[each] && !OPTIONAL.includes(each)) ?? null;

  function change(changes, { onward = false } = {}) {
    blocks[current] = Object.fromEntries(Object.entries({ ...block(), ...changes }).filter(([, value]) => value));
    publish(blocks.filter((each) => each.figures));
    if (onward) step = nextStep(step);
    draw();
  }

  function setFigures(figures, onward) {
    const everywhere = block().figures && !block().sheet && block().file === sheet.file;
    const placed = { file: sheet.file, sheet: everywhere ? "" : sheet.name, figures };
    const earlier = !block().figures && blocks.slice(0, current).findLast((each) => lab.blocks.bounds(each));
    const others = blocks.filter((each) => liesIn(each, sheet));
    const next = { ...placed, sheet: placed.sheet || undefined };
    const labels = earlier && lab.blocks.bounds(next) ? lab.blocks.inherited(sheet, next, earlier, others) : {};
    change({ ...placed, ...labels }, { onward });
  }

  function choose(from, to, keys) {
    const isDrag = from.row !== to.row && from.column !== to.column;
    const isMore = keys.add && latest === "figures" && (step === null || !block()[step]);
    if (!isHere() && block().figures) addBlock();
    if (step === "figures" || !isHere() || keys.extend || isDrag || isMore) {
      step = latest = "figures";
      return setFigures(lab.blocks.figuresAfter(sheet, block(), from, to, keys), true);
    }
    // Ctrl joins a place to the last one chosen, though the next step has begun.
    const role = keys.add && !block()[step] ? latest : step;
    if (!role) return;
    latest = role;
    const dragged = from.row !== to.row ? { row: -1, column: to.column } : from.column !== to.column ? { row: to.row, column: -1 } : to;
    const place = lab.blocks.spelled(lab.blocks.placeAt(sheet, block(), role, dragged));
    const joins = keys.add && lab.blocks.places(block()[role]).length;
    change({ [role]: joins ? `${block()[role]} + ${place}` : place }, { onward: !joins });
  }

  function addBlock() {
    blocks = [...blocks.filter((each) => each.figures), {}];
    [current, step] = [blocks.length - 1, "figures"];
  }

  function select(number) {
    current = number;
    [step, latest] = [block().figures ? null : "figures", null];
    if (!sheet || !liesIn(block(), sheet)) sheet = sheets.find((each) => liesIn(block(), each)) ?? sheet;
    draw();
    const box = isHere() && lab.blocks.bounds(block());
    if (box) view.goTo(box.top, box.left);
  }

  function removeBlock() {
    blocks.splice(current, 1);
    publish(blocks.filter((each) => each.figures));
    if (!blocks.length) blocks = [{}];
    select(Math.max(current - 1, 0));
  }

  // A typed list runs the way that the ages, or else the years, leave free.
  function freeWay(role) {
    const other = block()[role === "age" ? "year" : "age"] ?? "";
    const runsAcross = /^(row|across)\b/.test(other);
    return other ? (runsAcross ? "down" : "across") : role === "age" ? "down" : "across";
  }

  const listIn = (text = "") => /^(?:(down|across): *)?(.*)$/s.exec(text).slice(1);
  function type(role, text, onward = true) {
    const isList = role !== "population" && /[,;…]|\.\.\./.test(text) && !listIn(text)[0];
    const way = listIn(block()[role])[0] ?? freeWay(role);
    change({ [role]: isList ? `${way}: ${text.trim()}` : text.trim() }, { onward });
  }

  function placeName({ row, column, name }) {
    if (name) return name === "sheet" ? say.text("the sheet's name") : say.text("the file's name");
    if (row === undefined) return say.text("column {letter}", { letter: lab.letter(column) });
    if (column === undefined) return say.text("row {row}", { row: row + 1 });
    return say.text("cell {cell}", { cell: lab.letter(column) + (row + 1) });
  }

  function summary(role) {
    const text = block()[role];
    if (!text) return "";
    if (role === "figures") return text;
    const places = lab.blocks.places(text);
    const named = role === "measure" ? measures : role === "sex" ? SEXES() : {};
    if (!places.length) return listIn(text)[1].split(", ").map((label) => named[label] ?? label).join(", ");
    const where = places.map(placeName).join(" + ");
    const labels = isHere() ? lab.blocks.labelsAt(sheet, block(), role, places[0]) : [];
    const some = labels.length > 3 ? `${labels[0]} … ${labels.at(-1)}` : labels.join(", ");
    return some ? say.text("{place}: {labels}", { place: where, labels: some }) : where;
  }

  function field(role, example) {
    const text = block()[role];
    const value = lab.blocks.places(text).length || SEXES()[text] ? "" : listIn(text)[1];
    const label = say.text("{step}, typed", { step: wording()[role].title });
    const input = make("input", { type: "text", value, placeholder: example, "aria-label": label, "data-focus": label, autocomplete: "off" });
    let done = value;
    const commit = (onward) => {
      if (input.value === done && !onward) return;
      done = input.value;
      if (role === "figures") setFigures(done.trim().toUpperCase(), onward);
      else if (done || value) type(role, done, onward);
    };
    input.addEventListener("keydown", (event) => event.key === "Enter" && commit(true));
    // Drawing at once would take the button from under the click that ended the typing.
    input.addEventListener("blur", () => setTimeout(() => input.isConnected && commit(false), 200));
    parts.pending = () => commit(false);
    return input;
  }

  function measureChoice() {
    const label = say.text("Another measure, or several in turn");
    const inTurn = ["deaths, exposure", "deaths, population_count", "exposure, deaths", "population_count, deaths"];
    const pair = (both) => say.text("{first}, then {second}", { first: measures[both.split(", ")[0]], second: measures[both.split(", ")[1]] });
    const options = [["", say.text("other…")], ...Object.entries(measures), ...inTurn.map((both) => [both, pair(both)])];
    const chosen = listIn(block().measure)[1];
    // Arrow keys change a closed list's choice one by one, so the step stays open.
    const attributes = { "aria-label": label, "data-focus": label, change: (event) => type("measure", event.target.value, false) };
    return make("select", attributes, options.map(([value, text]) => make("option", { value, selected: value === chosen && "" }, text)));
  }

  function controls(role) {
    const { help, example, offers } = wording()[role];
    const [way, typed] = listIn(block()[role]);
    const common = role === "measure" ? Object.fromEntries(["deaths", "exposure", "population_count", "mx", "qx"].map((each) => [each, measures[each]])) : offers;
    const chips = Object.entries(common ?? {}).map(([value, label]) => button(label, () => type(role, value), pressed(typed === value)));
    const isBook = sheets.filter((each) => each.file === sheet.file).length > 1;
    if (isBook && role !== "figures") chips.push(button(say.text("the sheet's name"), () => change({ [role]: "sheet name" }, { onward: true }), pressed(typed === "sheet name")));
    const ways = { down: say.text("down the rows"), across: say.text("across the columns") };
    const turn = way ? Object.entries(ways).map(([value, label]) => button(label, () => change({ [role]: `${value}: ${typed}` }), pressed(way === value))) : [];
    return make(
      "div",
      { class: "step-controls" },
      make("p", { role: "status" }, help),
      chips.length > 0 && make("div", { class: "chips" }, chips),
      role === "measure" ? measureChoice() : example && field(role, example),
      turn.length > 0 && make("div", { class: "chips" }, turn),
    );
  }

  function goTo(role) {
    parts.pending?.();
    [step, latest] = [role, role];
    draw();
  }

  function stepItem(role, number) {
    const { title } = wording()[role];
    const said = summary(role);
    const attributes = { type: "button", class: "step-head", "aria-expanded": String(role === step), "data-focus": role, click: () => goTo(role), disabled: role !== "figures" && !block().figures && "" };
    const head = make("button", attributes, make("i", { class: role, "aria-hidden": "true" }, number + 1), make("strong", {}, title, !said && OPTIONAL.includes(role) && make("small", {}, say.text("optional"))), make("span", { title: said }, said));
    const clear = said && role !== "figures" && button("×", () => { step = role; change({ [role]: "" }); }, { class: "tool", "aria-label": say.text("Clear: {step}", { step: title }) });
    return make("li", { "data-step": role, class: role === step ? "step now" : "step" }, head, clear, role === step && controls(role));
  }

  function blockBar() {
    const tabs = blocks.map((_, number) => button(say.text("Block {number}", { number: number + 1 }), () => select(number), pressed(number === current)));
    return blocks.length > 1 ? tabs : [];
  }

  function blockTools() {
    const add = button(say.text("Add a block"), () => { addBlock(); draw(); view.grid.focus(); }, { class: "button quiet" });
    const remove = button(say.text("Remove this block"), removeBlock, { class: "tool" });
    const done = say.text("Click a step to change it. Add a block for more figures, such as the exposures or the other sex.");
    return [block().figures && add, (block().figures || blocks.length > 1) && remove, !step && make("p", { class: "reading" }, done)].filter(Boolean);
  }

  function turnTo(next) {
    sheet = next;
    const there = [current, ...blocks.keys()].find((number) => liesIn(blocks[number], sheet));
    if (there === undefined) addBlock();
    select(there ?? current);
  }

  const firstFault = () => marks.faults.find(([key]) => sheets.some((each) => each.key === key));
  function toFault() {
    const [key, row, column] = firstFault();
    if (key !== sheet.key) turnTo(sheets.find((each) => each.key === key));
    view.goTo(row ?? 0, column ?? 0);
    view.grid.focus();
  }

  function sheetBar() {
    const label = say.text("Sheet shown");
    const options = sheets.map((each, number) => make("option", { value: number, selected: each === sheet && "" }, each.source));
    const tabs = sheets.length < 4
      ? sheets.map((each) => button(sheets.every(({ file }) => file === each.file) ? each.name : each.source, () => turnTo(each), pressed(each === sheet)))
      : [make("select", { "aria-label": label, "data-focus": label, change: (event) => turnTo(sheets[event.target.value]) }, options)];
    const everywhere = (event) => change(event.target.checked ? { sheet: "", figures: lab.blocks.openEnded(sheet, block()) } : { sheet: sheet.name });
    const box = make("input", { type: "checkbox", "data-focus": "everywhere", checked: !block().sheet && "", change: everywhere });
    const isBook = sheets.filter((each) => each.file === sheet.file).length > 1;
    return [
      ...(sheets.length > 1 ? tabs : []),
      isBook && isHere() && make("label", {}, box, say.text("The same on every sheet")),
    ].filter(Boolean);
  }

  function look() {
    const labelled = new Map();
    for (const role of isHere() ? lab.blocks.ROLES : []) {
      for (const place of lab.blocks.places(block()[role]).filter(({ name }) => !name)) {
        for (const cell of lab.blocks.cellsAt(sheet, block(), role, place)) labelled.set(String(cell), role);
      }
    }
    const own = isHere() ? lab.blocks.boxes(block().figures) : [];
    const others = blocks.filter((each) => each !== block() && liesIn(each, sheet)).flatMap((each) => lab.blocks.boxes(each.figures));
    const faults = marks.faults.filter(([key]) => key === sheet.key);
    const number = blocks.filter((each) => each.figures).indexOf(block());
    const gutter = (down) => {
      const lists = marks.typed.filter((each) => each.block === number && each.sheet === sheet.key && each.down === down);
      const text = (list, line) => (list.role === "measure" ? measures : SEXES())[list.labels[line]] ?? list.labels[line];
      return lists.length ? (line) => line in lists[0].labels ? { role: lists[0].role, text: lists.map((list) => text(list, line)).join(" ") } : null : null;
    };
    const classes = (row, column) => {
      const within = (all) => all.some((box) => lab.blocks.holds(box, row, column));
      const isFault = faults.some(([, y, x]) => (y ?? row) === row && (x ?? column) === column);
      return [labelled.get(String([row, column])) ?? (within(own) ? "figures" : within(others) && "other-block"), isFault && "at-fault"].filter(Boolean);
    };
    return { classes, down: gutter(true), across: gutter(false) };
  }

  // Draws a part again, and keeps the keyboard's place: on the same control if it is still there, or else in the sheet.
  function refill(part, children) {
    const focused = part.contains(document.activeElement) && document.activeElement.dataset.focus;
    part.replaceChildren(...children);
    if (focused) ([...part.querySelectorAll("[data-focus]:enabled")].find((each) => each.dataset.focus === focused) ?? view.grid).focus();
  }

  function draw({ steps = true } = {}) {
    if (!root?.isConnected) return;
    root.classList.toggle("without-sheet", !sheet);
    if (!sheet) return;
    if (steps) {
      parts.pending = null;
      refill(parts.blocks, blockBar());
      refill(parts.tools, blockTools());
      refill(parts.steps, STEPS.map(stepItem));
    }
    refill(parts.sheets, sheetBar());
    view.show(sheet, look());
    parts.fault.hidden = !firstFault();
    parts.skipped.textContent = sheet.numbers.length <= sheet.numbers.at(-1) ? say.text("Only the first and last rows are shown.") : "";
  }

  function build() {
    root = document.getElementById("upload-pointer");
    view = lab.sheetView((...choice) => { parts.pending?.(); choose(...choice); });
    parts = { blocks: make("div", { class: "chips" }), tools: make("div", { class: "chips" }), steps: make("ol", { class: "steps" }), sheets: make("div", { class: "chips sheet-bar" }), skipped: make("span"), waiting: make("p", { class: "waiting", role: "status" }) };
    parts.fault = button(say.text("Go to the marked cell"), toFault, { class: "tool to-fault" });
    view.grid.addEventListener("keydown", (event) => {
      if (STEPS[event.key - 1] && block().figures && !event.ctrlKey && !event.metaKey && !event.altKey) goTo(STEPS[event.key - 1]);
      if (event.key.toLowerCase() === "t" && !event.ctrlKey && !event.metaKey) {
        event.preventDefault();
        parts.steps.querySelector(".step-controls :is(input, select)")?.focus();
      }
    });
    const keys = say.text("Arrows move, Shift extends, Enter chooses, 1 to 7 go to a step, T to its box.");
    root.replaceChildren(
      parts.waiting,
      make("div", { class: "pointer-steps" }, parts.blocks, parts.steps, parts.tools),
      make("div", { class: "pointer-sheet" }, parts.sheets, view.bar, parts.fault, view.grid, make("p", { class: "reading" }, keys, " ", parts.skipped)),
    );
  }

  lab.pointing = {
    // Until the sheets come. `onChange` is given the blocks after each change.
    open(onChange) {
      publish = onChange;
      if (!root?.isConnected) build();
      parts.waiting.textContent = say.text("Reading…");
      draw();
    },
    showSheets(sent) {
      const before = sheets.map((each) => each.key);
      sheets = sent.sheets.map((each) => ({ ...each, at: new Map(each.numbers.map((row, at) => [row, at])) }));
      measures = sent.measures;
      const added = before.length > 0 && sheets.find((each) => !before.includes(each.key));
      const likeliest = sheets.find((each) => each.kinds.filter((row) => row.includes("n")).length > 5) ?? sheets[0]; // not an index
      const faulty = sheets.find((each) => each.key === marks.faults[0]?.[0]);
      sheet = added || (sheets.find((each) => each.key === sheet?.key) ?? sheets.find((each) => liesIn(block(), each)) ?? faulty ?? likeliest);
      if (sheet && block().figures && !liesIn(block(), sheet)) addBlock();
      parts.waiting.textContent = sheet ? "" : say.text("These files have no cells to point at.");
      draw();
      if (sheet && !before.length) view.grid.focus();
    },
    showMarks(sent) {
      marks = sent ?? { faults: [], typed: [] };
      draw({ steps: false });
    },
    // Blocks that were set elsewhere: by undoing, by removing a file, or by opening a saved dataset.
    setBlocks(given = []) {
      blocks = given.length ? structuredClone(given) : [{}];
      [current, step, latest] = [0, given.length ? null : "figures", null];
      draw();
    },
    // The uploaded file that holds a sheet's file, which may be a member of an archive.
    uploadOf: (file) => sheets.find((each) => each.file === file)?.upload,
    close() {
      [sheets, sheet] = [[], null];
      draw();
    },
  };
})();
