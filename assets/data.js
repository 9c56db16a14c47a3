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

  function setFiles(next) {
    files = next;
    setProps("upload-files", { data: files });
    if (files.length && !dialog().open) dialog().showModal();
    if (!files.length) reset();
  }

  function setHints(next) {
    hints = next;
    setProps("upload-hints", { data: hints });
  }

  function reset() {
    files = [];
    setHints({});
    setProps("upload-name", { value: "" });
    setProps("upload-said", { children: [] });
    dialog()?.close();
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
    const next = structuredClone(hints);
    const holder = key === null ? next : (next[id.hint] ??= {});
    if (answer === null) delete holder[key ?? id.hint];
    else holder[key ?? id.hint] = answer;
    return next;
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

    choose(_values, showing) {
      const context = window.dash_clientside.callback_context;
      if (showing !== drawn) {
        // A new review, whose controls show the answers in force.
        [drawn, shown] = [showing, structuredClone(showing)];
        if (!showing) return reset();
        const same = [...dialog().querySelectorAll("input")].find((input) => nameOf(input) === focused);
        if (document.activeElement === document.body) same?.focus({ preventScroll: true });
        return;
      }
      for (const { id, value } of context.inputs_list[0]) {
        if (!shown || !(id.place in shown) || (value ?? "") === shown[id.place]) continue;
        shown[id.place] = value ?? "";
        setHints(withAnswer(id, value ?? ""));
      }
    },
  };

  const nameOf = (input) => input.labels?.[0]?.textContent ?? input.getAttribute("aria-label");
  document.addEventListener("focusin", (event) => {
    if (event.target.matches("#upload-dialog input")) focused = nameOf(event.target);
  });

  tools["upload-cancel"] = () => setFiles([]);
  tools["upload-reset"] = () => setHints({});
  tools["upload-remove"] = (button) => {
    const name = button.dataset.file;
    const others = (value) => Object.fromEntries(Object.entries(value).filter(([key]) => !key.startsWith(name)));
    const isKeyed = (value) => typeof value === "object" && !Array.isArray(value);
    setHints(Object.fromEntries(Object.entries(hints).map(([hint, value]) => [hint, isKeyed(value) ? others(value) : value])));
    setFiles(files.filter((file) => file.name !== name));
  };
  // Escape closes a list inside the dialog; it must not throw the whole upload away.
  document.addEventListener("cancel", (event) => event.target === dialog() && event.preventDefault(), true);
  document.addEventListener("close", (event) => event.target === dialog() && !dialog().open && files.length && setFiles([]), true);
})();
