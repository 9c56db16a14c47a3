// The address holds the whole view. This file keeps it, the controls and the navigation links in step.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const staleRule = document.head.appendChild(document.createElement("style"));
  let visits = 0;
  let corrected = null; // the stamp at which a corrected dataset was asked for
  let drawn = null; // the server's last word on the controls
  let controls = {}; // by name: {id, text, props, twin}, as they stand now

  lab.prefix = () => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  lab.query = () => Object.fromEntries(new URLSearchParams(location.search));
  lab.url = (path, query) => {
    const search = new URLSearchParams(query).toString().replaceAll("%2C", ",");
    return lab.prefix() + path.slice(1) + (search && "?" + search);
  };
  const path = () => "/" + location.pathname.slice(lab.prefix().length);

  function address() {
    lab.stamp = String(++visits);
    // A result computed for another address looks stale, even if the server never answers.
    const stale = `.result:not([data-stamp="${lab.stamp}"], [data-stamp="pinned"])`;
    staleRule.textContent = `${stale}, main:has(${stale} [data-warnings]) #warnings { --stale: 0.35; }`;
    const { tab, ...shared } = lab.query();
    for (const link of document.querySelectorAll("a[data-nav]")) {
      link.href = lab.url(link.dataset.nav, shared);
      const current = link.dataset.nav === path() ? "page" : "false";
      if (link.getAttribute("aria-current") === current) continue; // to measure it would lay the page out first
      link.setAttribute("aria-current", current);
      if (current === "page") link.parentElement.scrollLeft = link.offsetLeft - 120; // on a phone
    }
    return { path: path(), query: lab.query(), stamp: lab.stamp };
  }

  function rewrite(changes, to) {
    let query = lab.query();
    const moved = "dataset" in changes && changes.dataset !== query.dataset;
    if (moved && drawn) {
      query = Object.fromEntries(Object.entries(query).filter(([name]) => drawn.portable.includes(name)));
    }
    if (to) delete query.tab;
    if (to || "tab" in changes) lab.shrink();
    for (const [name, value] of Object.entries(changes)) {
      if (value === null) delete query[name];
      else query[name] = value;
    }
    history[to || moved || "tab" in changes ? "pushState" : "replaceState"](null, "", lab.url(to || path(), query));
    if (to) window.scrollTo(0, 0);
  }

  lab.rewrite = rewrite; // for what the page shows already
  lab.go = (changes, to) => {
    rewrite(changes, to);
    setProps("address", { data: address() });
  };

  const spelled = (value) => (typeof value === "boolean" ? String(Number(value)) : String(value ?? ""));

  function follow(state) {
    for (const [name, control] of Object.entries(state.controls)) {
      const before = controls[name];
      if (!before) continue; // just drawn, with these very properties
      const changed = Object.entries(control.props).filter(([key, value]) =>
        key === "value" || key === "checked"
          ? before.text !== control.text // never overwrite what is being typed
          : JSON.stringify(before.props[key]) !== JSON.stringify(value),
      );
      if (changed.length) setProps(control.id, Object.fromEntries(changed));
    }
    controls = structuredClone(state.controls);
    document.title = say.text("{page} · Mortality Lab", { page: state.title });
    lab.drawn = state.stamp;
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.lab = Object.assign(window.dash_clientside.lab || {}, {
    navigate(order) {
      if (order) rewrite(order.changes, order.path);
      if (order?.say) lab.toast(order.say);
      return address();
    },
    controls(state) {
      if (state && state.stamp !== drawn?.stamp) {
        drawn = state;
        if (state.stamp === lab.stamp) follow(state);
        return;
      }
      const changes = {};
      for (const { id, value } of window.dash_clientside.callback_context.inputs_list.slice(1).flat()) {
        const control = controls[id.name];
        if (!control || spelled(value) === control.text) continue;
        changes[id.name] = control.text = spelled(value);
        if (control.twin) changes[control.twin] = null;
      }
      if (Object.keys(changes).length) lab.go(changes);
    },
  });

  // Every option is spelled out, so that the link does not depend on defaults.
  lab.link = () => {
    const set = Object.entries(controls).filter(([, control]) => !control.props.disabled);
    const query = { ...lab.query(), ...Object.fromEntries(set.map(([name, control]) => [name, control.text])) };
    return location.origin + lab.url(path(), query);
  };
  tools.link = () => lab.copy(lab.link(), say.text("Link copied. It opens exactly this view."));
  tools.reread = ({ dataset: { dataset, hints } }) =>
    setProps("reread", { data: { dataset, hints: JSON.parse(hints), once: Date.now() } });
  tools.correct = (button) => {
    // A stale card holds other choices than the controls show, and a second click would save twice.
    const { query, stamp } = button.closest(".result").dataset;
    if (stamp !== lab.stamp || stamp === corrected) return;
    corrected = stamp;
    lab.toast(say.text("Correcting the deaths…"));
    setProps("correct", { data: { query, once: Date.now() } });
  };

  // A number waits for a pause in the typing, unless Enter says that it is whole.
  document.addEventListener("keydown", ({ key, target }) => {
    if (key !== "Enter" || !target.matches(".mantine-NumberInput-input")) return;
    const control = controls[target.closest("[data-option]")?.dataset.option];
    if (control && target.value && isFinite(target.value)) setProps(control.id, { value: Number(target.value) });
  });
  window.addEventListener("popstate", () => setProps("address", { data: address() }));
  document.addEventListener("click", (event) => {
    const target = event.target.closest("a[data-nav], [data-set], [data-tool]");
    if (!target || (target.dataset.nav && (event.ctrlKey || event.metaKey || event.shiftKey))) return;
    event.preventDefault();
    if (target.dataset.tool) {
      Promise.resolve()
        .then(() => tools[target.dataset.tool](target))
        .catch((error) => lab.toast(error.message));
    } else {
      lab.go(JSON.parse(target.dataset.set || "{}"), target.dataset.nav || target.dataset.path);
    }
  });
})();
