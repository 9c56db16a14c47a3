// Pins: a card, the query it was drawn for and a note, kept in this browser. The Report page draws them.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const pins = (lab.pins = () => JSON.parse(localStorage.getItem("pins")) || []);
  const keep = (lab.keepPins = (list) => window.dash_clientside.set_props("pins", { data: list }));
  const place = (button) => Number(button.closest("[data-pin]").dataset.pin);
  let save;

  function askNote(note, then) {
    document.getElementById("pin-note").value = note;
    document.getElementById("pin-dialog").showModal();
    save = then;
  }
  tools["save-pin"] = (button) => {
    tools.close(button);
    save(document.getElementById("pin-note").value.trim());
  };

  tools.pin = (button) => {
    const pin = { card: button.closest(".card").dataset.card, query: button.closest(".result").dataset.query };
    askNote("", (note) => {
      keep([...pins(), { ...pin, note }]);
      lab.toast(say.text("Pinned. You will find it on the Report page."));
    });
  };
  tools["edit-pin"] = (button) => {
    const [list, at] = [pins(), place(button)];
    askNote(list[at].note, (note) => keep(list.with(at, { ...list[at], note })));
  };
  lab.repin = (result, query, redraw) => {
    const list = pins().with(place(result), { ...pins()[place(result)], query });
    if (redraw) keep(list);
    else localStorage.setItem("pins", JSON.stringify(list));
  };
  tools["remove-pin"] = (button) => keep(pins().toSpliced(place(button), 1));
  const move = (step) => (button) => {
    const [list, at] = [pins(), place(button)];
    keep(list.toSpliced(at, 1).toSpliced(at + step, 0, list[at]));
  };
  tools["pin-up"] = move(-1);
  tools["pin-down"] = move(1);
})();
