// The files and choices of an upload, until it is saved. pages/data/uploads.py is the other half.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const dialog = () => document.getElementById("upload-dialog");
  let files = [];
  let hints = {};
  let shown = null; // what each control of the review last showed
  let drawn = null;
  let focused = null;
  let saved = null; // the dataset that is being changed, if any
  let [asked, wanted] = [null, 0]; // what the sheets were last fetched for, and how often
  let taking = null; // the kind of question whose suggestions are all taken
  const CUTTING = ["encoding", "delimiter", "sheets"]; // the hints that decide what the cells are

  function setFiles(next) {
    files = next;
    setProps("upload-files", { data: files });
    if (!files.length) return reset();
    asked = null;
    if (dialog().open) return fetchSheets();
    setView(hints.blocks ? "pointing" : "review");
    dialog().showModal();
    document.getElementById("upload-review").focus();
    focused = QUESTION;
  }

  function setView(view) {
    dialog().dataset.view = view;
    for (const tab of dialog().querySelectorAll(".review-head .view")) tab.setAttribute("aria-pressed", tab.dataset.view === view);
    if (view === "pointing") lab.pointing.open(setBlocks);
    fetchSheets();
    window.dispatchEvent(new Event("resize")); // the chart has another width
  }

  function fetchSheets() {
    const cutting = JSON.stringify(CUTTING.map((hint) => hints[hint]));
    if (!files.length || dialog().dataset.view !== "pointing" || asked === cutting) return;
    asked = cutting;
    setProps("upload-wanted", { data: ++wanted });
  }

  // The hints, less those keyed by a file. A key is its name, alone or followed by a sheet or a label.
  function without(file, kept = []) {
    const isOther = ([key]) => key !== file && !key.startsWith(`${file}: `) && !key.startsWith(`${file}, `);
    const less = (hint, value) => (isKeyed(value) && !kept.includes(hint) ? Object.fromEntries(Object.entries(value).filter(isOther)) : value);
    const entries = Object.entries(hints).map(([hint, value]) => [hint, less(hint, value)]);
    return Object.fromEntries(entries.filter(([, value]) => !isKeyed(value) || Object.keys(value).length));
  }
  const isKeyed = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

  function setBlocks(blocks) {
    // What was answered about a file's guessed layout does not hold once it is pointed at, nor the other way round.
    const pointed = (some = []) => some.map((block) => block.file);
    const [before, after] = [pointed(hints.blocks), pointed(blocks)];
    for (const file of [...before, ...after].filter((each) => before.includes(each) !== after.includes(each))) {
      hints = without(file, [...CUTTING, "decimal"]);
    }
    const { blocks: _, ...others } = hints;
    setHints(blocks.length ? { ...others, blocks } : others);
  }

  function setHints(next) {
    hints = next;
    setProps("upload-hints", { data: hints });
    fetchSheets();
  }

  function reset() {
    [files, taking] = [[], null];
    begin(null);
    lab.pointing.close();
    setProps("upload-said", { children: [] });
    dialog()?.close();
  }

  function begin(dataset) {
    saved = dataset;
    dialog()?.classList.toggle("changing", Boolean(saved));
    setProps("upload-over", { data: saved?.id ?? null });
    setProps("upload-name", { value: saved?.name ?? "" });
    setProps("upload-source", { value: saved?.source ?? "" });
    undo();
  }

  // Back to how the files came: with no choices, or with those that they were saved with.
  function undo() {
    const isSame = saved?.files.every(({ name }) => !files.length || files.some((file) => file.name === name));
    setHints(isSame ? structuredClone(saved.hints) : {});
    lab.pointing.setBlocks(hints.blocks);
  }

  // Says so, and returns true, if these many more bytes would be over the server's limit.
  function refused(zone, bytes) {
    const held = dialog().open ? files.reduce((sum, file) => sum + file.content.length * 0.75, 0) : 0;
    const over = held + bytes > Number(zone.dataset.limit);
    const places = { size: (held + bytes) / 2 ** 20, refusal: zone.dataset.refusal };
    zone.querySelector(".refusal").textContent = over ? say.text("That makes {size:.1f} MB. {refusal}", places) : "";
    return over;
  }

  // Before the upload component reads a byte: it would refuse in silence, or fill the browser's memory.
  for (const kind of ["change", "drop"]) {
    const check = (event) => {
      const zone = event.target.closest?.(".drop-zone");
      const chosen = [...(event.dataTransfer?.files ?? event.target.files ?? [])];
      if (!zone || !refused(zone, chosen.reduce((sum, file) => sum + file.size, 0))) return;
      event.preventDefault();
      event.stopPropagation();
      if (kind === "change") event.target.value = "";
    };
    document.addEventListener(kind, check, true);
  }

  function pasted(text, held) {
    const bytes = Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("");
    let name = say.text("pasted cells");
    while (held.some((file) => file.name === name)) name = say.text("more {name}", { name });
    return { name, content: `data:text/plain;base64,${btoa(bytes)}` };
  }

  function withAnswer(id, value) {
    const key = JSON.parse(id.key);
    const parts = value.split(id.hint === "years" ? /[\s,–-]+/ : /\s*[,;]\s*/).filter(Boolean);
    const answer = !value.trim() ? null : { choice: () => JSON.parse(value), list: () => parts, text: () => value.trim() }[id.form]();
    return answered(id.hint, key, answer);
  }

  function answered(hint, key, answer) {
    const next = structuredClone(hints);
    if (key !== null && !isKeyed(next[hint])) next[hint] = {};
    const holder = key === null ? next : next[hint];
    if (answer === null) delete holder[key ?? hint];
    else holder[key ?? hint] = answer;
    return next;
  }

  // Questions come in turn, so the keyboard goes to each: to its suggestion, if it has one.
  function meetQuestion() {
    const question = dialog().querySelector(".question");
    const suggestion = question?.querySelector(".suggestion");
    const sweeping = question?.dataset.kind === taking && question.querySelector("[data-all]"); // never to leave figures out
    if (sweeping) return setHints(answered(...JSON.parse(sweeping.dataset.answer)));
    taking = null;
    const active = document.activeElement;
    if (!active.matches("body, #upload-review, .question *")) return;
    const same = [...dialog().querySelectorAll("input")].find((input) => nameOf(input) === focused);
    const next = question ? (suggestion ?? question.querySelector("input")) : document.getElementById("upload-review");
    if (focused === QUESTION) next?.focus({ preventScroll: !question });
    else same?.focus({ preventScroll: true });
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.upload = {
    add(contents, _clicks, names, texts, stored) {
      const context = window.dash_clientside.callback_context;
      const id = context.triggered_id;
      if (!id || context.triggered.length !== 1 || !context.triggered[0].value) return;
      if (!stored?.length) reset(); // the page may have been drawn afresh
      const place = context.inputs_list[0].findIndex((input) => input.id.place === id.place);
      let added = [];
      if (id.type === "upload-drop") {
        added = contents[place].map((content, i) => ({ name: names[place][i], content }));
        setProps(id, { contents: null }); // so that the same file can be chosen again
      } else if (!texts[place]?.trim()) {
        lab.toast(say.text("Paste some cells into the box first."));
      } else if (!refused(document.querySelector(`.drop-zone.${id.place}`), new Blob([texts[place]]).size)) {
        added = [pasted(texts[place], files)];
        setProps({ type: "upload-pasted", place: id.place }, { value: "" });
      }
      const kept = files.filter((file) => !added.some((other) => other.name === file.name));
      if (added.length) setFiles([...kept, ...added]);
    },

    marks: (sent) => lab.pointing.showMarks(sent),
    sheets: (sent) => void (files.length && lab.pointing.showSheets(sent)),
    reopened(dataset) {
      if (!dataset) return;
      reset();
      begin(dataset);
      setFiles(dataset.files);
      setProps("upload-reopened", { data: null });
    },

    choose(_values, showing) {
      const context = window.dash_clientside.callback_context;
      if (showing !== drawn) {
        // A new review, whose controls show the answers in force.
        [drawn, shown] = [showing, structuredClone(showing)];
        if (!showing) return reset();
        return void setTimeout(meetQuestion);
      }
      for (const { id, value } of context.inputs_list[0]) {
        if (!shown || !(id.place in shown) || (value ?? "") === shown[id.place]) continue;
        shown[id.place] = value ?? "";
        setHints(withAnswer(id, value ?? ""));
      }
    },
  };

  const QUESTION = Symbol();
  const nameOf = (input) => input.labels?.[0]?.textContent ?? input.getAttribute("aria-label");
  document.addEventListener("focusin", (event) => {
    if (event.target.closest("#upload-dialog .question")) focused = QUESTION;
    else if (event.target.matches("#upload-dialog input")) focused = nameOf(event.target);
  });

  tools["upload-cancel"] = () => setFiles([]);
  tools["upload-reset"] = undo;
  tools["upload-view"] = (button) => setView(button.dataset.view);
  tools["upload-answer"] = (button) => {
    if (button.dataset.all) taking = button.closest(".question").dataset.kind;
    setHints(answered(...JSON.parse(button.dataset.answer)));
  };
  tools["upload-another"] = () => document.querySelector(".drop-zone.another input[type=file]").click();
  tools["upload-remove"] = (button) => {
    const name = button.dataset.file;
    const inside = (block) => block.file === name || lab.pointing.uploadOf(block.file) === name;
    hints = without(name);
    setBlocks((hints.blocks ?? []).filter((block) => !inside(block)));
    lab.pointing.setBlocks(hints.blocks);
    setFiles(files.filter((file) => file.name !== name));
  };
  // Escape closes a list inside the dialog; it must not throw the whole upload away.
  document.addEventListener("cancel", (event) => event.target === dialog() && event.preventDefault(), true);
  document.addEventListener("close", (event) => event.target === dialog() && !dialog().open && files.length && setFiles([]), true);
})();
