// Says each warning of a page once, above the cards, the most serious first. The cards carry them: see remarks.py.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const IN_VIEW = 2; // any more would push the first chart off a laptop's screen
  let shown = "[]";

  function make(tag, className, ...children) {
    const element = Object.assign(document.createElement(tag), className ? { className } : {});
    element.append(...children.filter(Boolean));
    return element;
  }

  function gathered(marks) {
    const kinds = new Map();
    for (const { kind, seriousness, cases, buttons, terms } of marks.flatMap((mark) => JSON.parse(mark.dataset.warnings))) {
      if (!kinds.has(kind)) kinds.set(kind, { kind, seriousness, cases: [], buttons: [], terms });
      const all = kinds.get(kind);
      for (const each of cases) {
        const same = all.cases.find(({ text }) => text === each.text);
        if (!same) all.cases.push(each);
        else if (same.subjects.length) same.subjects = each.subjects.length ? [...new Set([...same.subjects, ...each.subjects])] : [];
      }
      all.buttons.push(...buttons);
    }
    const labels = new Set(); // a button that mends several stands with the most serious
    const fresh = ({ label }) => !labels.has(label) && labels.add(label);
    const sorted = [...kinds.values()].sort((a, b) => a.seriousness - b.seriousness);
    return sorted.map((kind) => ({ ...kind, buttons: kind.buttons.filter(fresh) }));
  }

  const worded = ({ subjects, text }) =>
    subjects.length && text ? say.text("{subject}: {message}", { subject: subjects.join("; "), message: text }) : text;

  function others(first, rest) {
    const named = [...new Set(rest.flatMap(({ subjects }) => subjects))].filter((name) => !first.subjects.includes(name));
    const summary =
      named.length && named.length <= 3 && rest.every(({ subjects }) => subjects.length)
        ? say.text("Also: {series}", { series: named.join("; ") })
        : say.plural("{count} more of this kind", "{count} more of this kind", rest.length);
    return make("details", "", make("summary", "", summary), make("ul", "", ...rest.map((each) => make("li", "", worded(each)))));
  }

  function explained(text, terms) {
    const forms = Object.keys(terms).sort((a, b) => b.length - a.length);
    if (!forms.length) return [text];
    const pattern = forms.map((form) => form.replace(/[^\p{L}\p{N} -]/gu, ".")).join("|");
    return text.split(new RegExp(`(?<![\\p{L}\\p{N}-])(${pattern})(?![\\p{L}\\p{N}-])`, "u")).map((part, place, parts) => {
      if (place % 2 === 0 || !terms[part] || parts.indexOf(part) < place) return part;
      const term = Object.assign(make("span", "term", part), { tabIndex: 0 });
      term.dataset.meaning = terms[part];
      return term;
    });
  }

  function row({ kind, cases, buttons, terms }) {
    const [first, ...rest] = cases;
    const remedy = [...new Set(cases.map((each) => each.remedy))].join(" ").trim();
    const words = make("div", "words", ...explained(worded(first), terms), " ", remedy && make("span", "remedy", remedy), " ", rest.length && others(first, rest));
    const element = make("div", "alert warning", words);
    element.dataset.kind = kind;
    for (const { label, marks } of buttons) {
      const button = element.appendChild(make("button", "button", label));
      for (const [name, value] of Object.entries(marks)) button.setAttribute(name, value);
    }
    return element;
  }

  function draw(place, kinds) {
    const rows = kinds.map(row);
    for (const extra of rows.slice(IN_VIEW)) extra.classList.add("extra");
    const fold = make("button", rows.length > IN_VIEW ? "tool fold" : "tool fold narrow-only");
    fold.dataset.tool = "all-warnings";
    place.replaceChildren(...rows, ...(rows.length ? [fold] : []));
    unfold(place, false);
  }

  function unfold(place, open) {
    place.toggleAttribute("data-open", open);
    const fold = place.querySelector(".fold");
    if (!fold) return;
    const count = place.querySelectorAll(".alert").length;
    fold.textContent = open ? say.text("Show less") : say.plural("Show the whole warning", "Show all {count} warnings", count);
    fold.setAttribute("aria-expanded", open);
  }

  // One fault often stops every card. The first says it, and the others point there.
  function markRepeats() {
    const said = new Set();
    for (const stop of document.querySelectorAll("#region-cards .stop")) {
      const text = stop.querySelector(".alert").textContent;
      stop.toggleAttribute("data-repeat", said.has(text));
      said.add(text);
    }
  }

  function update() {
    const place = document.getElementById("warnings");
    if (!place) return;
    const kinds = gathered([...document.querySelectorAll("#region-cards [data-warnings]")]);
    if (shown !== (shown = JSON.stringify(kinds))) draw(place, kinds);
    const offer = document.querySelector("#notices .offer"); // needless where a warning has the same button
    const sets = kinds.flatMap(({ buttons }) => buttons.map(({ marks }) => marks["data-set"]));
    offer?.toggleAttribute("data-repeat", sets.includes(offer.querySelector("button").dataset.set));
    markRepeats();
  }

  tools["all-warnings"] = (button) => unfold(button.parentElement, !button.parentElement.hasAttribute("data-open"));
  tools.warnings = (mark) => {
    lab.shrink();
    const place = document.getElementById("warnings");
    const own = JSON.parse(mark.dataset.warnings).map(({ kind }) => kind);
    unfold(place, true);
    place.scrollIntoView({ block: "nearest" });
    place.focus();
    for (const each of place.querySelectorAll(".alert")) {
      if (own.includes(each.dataset.kind)) each.animate({ outline: ["3px solid", "3px solid transparent"] }, 2000);
    }
  };

  const outsideCharts = ({ target }) => !target.closest?.(".chart, .grid, #warnings");
  new MutationObserver((changes) => changes.some(outsideCharts) && update()).observe(document.documentElement, {
    childList: true,
    subtree: true,
    attributeFilter: ["data-warnings", "data-stamp"],
  });
})();
