// Meets each chart as it is drawn. Where the labels at the ends of its lines do not fit, the legend takes over.
(() => {
  const lab = (window.lab = window.lab || {});
  const [met, greeters] = [new WeakSet(), []];
  lab.onChart = (greet) => greeters.push(greet);
  new MutationObserver(() => {
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      if (met.has(plot) || !plot.on) continue;
      met.add(plot);
      for (const greet of greeters) greet(plot);
    }
  }).observe(document.body, { childList: true, subtree: true });

  const NARROWEST_PANEL = 300;
  function label(plot) {
    const { annotations = [], showlegend, xaxis } = plot.layout;
    if (!annotations.some((mark) => mark.name)) return;
    const [left, right] = xaxis.domain ?? [0, 1];
    const fit = plot.offsetWidth * (right - left) >= NARROWEST_PANEL && xaxis.autorange === true && !xaxis.autorangeoptions?.maxallowed;
    const shown = new Set(plot.data.filter((trace) => (trace.visible ?? true) === true).map((trace) => trace.legendgroup));
    const changes = showlegend === !fit ? {} : { showlegend: !fit };
    for (const [place, { name, visible = true }] of annotations.entries()) {
      if (name && visible !== (fit && shown.has(name))) changes[`annotations[${place}].visible`] = !visible;
    }
    if (Object.keys(changes).length) Plotly.relayout(plot, changes);
  }
  lab.onChart((plot) => plot.on("plotly_afterplot", () => setTimeout(() => plot.layout && label(plot))));
})();
