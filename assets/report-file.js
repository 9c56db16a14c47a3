// A report's title, author and date, kept in this browser, and the file that takes them and the pins to another.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const [FORMAT, VERSION, KEY] = ["mortality-lab-report", 1, "report-cover"];
  const FIELDS = ["title", "author", "date"];
  const LARGEST = 5e6; // bytes: what a browser's storage holds

  function parsed(text) {
    try {
      return JSON.parse(text) ?? {};
    } catch {
      return {};
    }
  }
  const texts = (from, names) => Object.fromEntries(names.map((name) => [name, typeof from[name] === "string" ? from[name] : ""]));
  lab.cover = () => texts(parsed(localStorage.getItem(KEY)), FIELDS);
  const keep = (cover) => localStorage.setItem(KEY, JSON.stringify(texts(cover, FIELDS)));

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.report = { cover: () => Object.values(lab.cover()) };
  document.addEventListener("input", ({ target }) => {
    if (target.closest(".report-cover")) keep({ ...lab.cover(), [target.id.replace("report-", "")]: target.value });
  });

  const ID = /[0-9a-f]{32}/g; // of an upload, wherever it stands in a query
  const idsIn = (pins) => [...new Set(pins.flatMap((pin) => String(pin?.query).match(ID) ?? []))];
  const uploads = async (ids) => (await lab.fetch(`export/uploads.json?${new URLSearchParams(ids.map((id) => ["id", id]))}`)).json();

  // On another server the same files have another id. Gives the pins with the ids here, and the files that are not here.
  async function rehomed(pins, datasets) {
    const ids = idsIn(pins).filter((id) => datasets?.[id]);
    const here = await uploads(ids);
    const twin = (id) => (id in here ? id : Object.keys(here).find((key) => here[key].content === datasets[id].content));
    const moved = Object.fromEntries(ids.map((id) => [id, twin(id)]));
    return {
      pins: pins.map((pin) => ({ ...texts(pin, ["card", "query", "note"]), query: pin.query.replace(ID, (id) => moved[id] ?? id) })),
      lacking: ids.filter((id) => !moved[id]).flatMap((id) => datasets[id].files),
    };
  }

  tools["save-report"] = async () => {
    const pins = document.querySelector("[data-pin]") ? lab.pins() : lab.report().parts;
    const ids = idsIn(pins);
    const datasets = Object.fromEntries(Object.entries(await uploads(ids)).filter(([id]) => ids.includes(id)));
    const saved = { format: FORMAT, version: VERSION, ...lab.cover(), pins, datasets };
    const name = saved.title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 80) ?? "mortality-report";
    lab.save(new Blob([JSON.stringify(saved, null, 2)], { type: "application/json" }), `${name}.json`);
  };

  const isPin = (pin) => typeof pin?.card === "string" && typeof pin.query === "string";
  async function open(file) {
    const saved = file.size > LARGEST ? {} : parsed(await file.text());
    if (saved.format === FORMAT && saved.version > VERSION) {
      throw new Error(say.text("{file} was saved by a newer Mortality Lab. Open it there, or update this one.", { file: file.name }));
    }
    if (saved.format !== FORMAT || !Array.isArray(saved.pins) || !saved.pins.length || !saved.pins.every(isPin)) {
      throw new Error(say.text("{file} is not a saved report, or is damaged. Choose a file made with “Save report”.", { file: file.name }));
    }
    const [{ pins, lacking }, mine] = [await rehomed(saved.pins, saved.datasets), lab.pins()];
    const question = say.plural(
      "This replaces your pin. To keep it, cancel and press “Save report” first.",
      "This replaces your {count} pins. To keep them, cancel and press “Save report” first.",
      mine.length,
    );
    if (mine.length && JSON.stringify(mine) !== JSON.stringify(pins) && !window.confirm(question)) return;
    lab.keepPins(pins);
    keep(saved);
    for (const [name, value] of Object.entries(lab.cover())) window.dash_clientside.set_props(`report-${name}`, { value });
    if ((lab.query().contents ?? "pins") !== "pins") lab.go({ contents: null });
    lab.toast(
      lacking.length
        ? say.text("Some pins need data that are not here. Upload {files} on the Data page, with the same choices as before, and open the report again.", { files: lacking.join(", ") })
        : say.plural("Opened a report of {count} pin.", "Opened a report of {count} pins.", pins.length),
    );
  }

  tools["open-report"] = () => {
    const chooser = Object.assign(document.createElement("input"), { type: "file", accept: ".json,application/json" });
    chooser.onchange = () => open(chooser.files[0]).catch((error) => lab.toast(error.message));
    chooser.click();
  };
})();
