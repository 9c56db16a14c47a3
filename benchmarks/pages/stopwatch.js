// Times the next change of a control, inside the page: from the user's last key or click to the frame after
// the first chart, and then the last, is drawn for the new address.
() => {
  if (!window.stopwatch) {
    const watch = (window.stopwatch = { drawn: new WeakMap() });
    const react = Plotly.react;
    Plotly.react = (plot, ...rest) => {
      const stamp = plot.closest(".result")?.dataset.stamp;
      return react(plot, ...rest).then((done) => (watch.drawn.set(plot, stamp), done));
    };
    for (const kind of ["keydown", "mouseup"]) {
      addEventListener(kind, (event) => (watch.start = event.timeStamp), true);
    }
  }
  const before = lab.stamp;
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const isDrawn = (chart) => stopwatch.drawn.get(chart.querySelector(".js-plotly-plot")) === lab.stamp;
  const charts = () => (lab.stamp === before ? [] : [...document.querySelectorAll(".chart")]);
  const until = async (reached) => {
    while (!reached()) {
      if (document.querySelector(".alert.fault, .alert.error")) throw new Error("A card gave no result.");
      if (performance.now() - armed > 60000) throw new Error("No chart was drawn in a minute.");
      await new Promise((done) => setTimeout(done, 10));
    }
    await painted();
    return (performance.now() - stopwatch.start) / 1000;
  };
  const armed = performance.now();
  stopwatch.seconds = Promise.all([
    until(() => charts().slice(0, 1).some(isDrawn)),
    until(() => charts().length && charts().every(isDrawn)),
  ]);
};
