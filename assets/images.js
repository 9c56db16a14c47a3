// A chart as a picture for a slide: on white, in large type, with its title, warnings, reading and source.
(() => {
  const lab = (window.lab = window.lab || {});
  const tools = (lab.tools = lab.tools || {});
  const [WIDTH, HEIGHT, MARGIN, SHARPNESS] = [1280, 720, 32, 2];
  const ZOOM = 1.45; // drawn small and enlarged, so that lines and points grow with the type
  const SVG = "http://www.w3.org/2000/svg";
  const LEAST_CHART = 400; // a picture with much to say grows taller, and keeps this much for its chart
  const [SLIDE_ZOOM, USUAL_HEIGHT, SQUEEZE] = [7 / 6, 400, 0.75]; // a chart's 12-pixel type is 14 points on a slide

  // The size at which to draw a chart so that, enlarged by `zoom`, it fills a box. One that is tall on the page, or has
  // many panels or names on its axis, is enlarged less, and keeps the room that they need.
  lab.framed = (plot, box, most = SLIDE_ZOOM) => {
    const needed = plot.offsetHeight - (1 - SQUEEZE) * Math.min(plot.offsetHeight, USUAL_HEIGHT);
    const panels = Object.keys(plot.layout).filter((key) => key.startsWith("xaxis")).length;
    const dense = panels > 8 || plot.querySelectorAll(".xtick").length > 20 * Math.max(panels, 1);
    const zoom = Math.min(most * (dense ? 0.75 : panels > 2 ? 0.86 : 1), box.height / needed);
    return { zoom, size: { width: Math.floor(box.width / zoom), height: Math.floor(box.height / zoom) } };
  };

  // A copy of the chart as it stands on the page, for a frame of this size.
  lab.copied = (plot, size) => {
    const { data, layout } = JSON.parse(JSON.stringify({ data: plot.data, layout: plot.layout }));
    // A 3D scene fills the height and loses its sides in a narrower frame, so the camera steps back.
    const retreat = Math.min(1.25, Math.max(1, plot.offsetWidth / plot.offsetHeight / (size.width / size.height)));
    for (const eye of Object.values(layout).flatMap((part) => part?.camera?.eye ?? [])) {
      for (const axis of "xyz") eye[axis] *= retreat;
    }
    return { data, layout: { ...layout, ...size, autosize: false } };
  };

  // The same on white, without its controls.
  lab.still = (plot, size) => {
    const { data, layout } = lab.copied(plot, size);
    const [slider] = layout.sliders ?? [];
    if (slider) { // a picture cannot be played, so it names its year instead
      const place = { xref: "paper", yref: "paper", x: 1, y: 1, xanchor: "right", yanchor: "bottom", showarrow: false };
      layout.annotations = [...(layout.annotations ?? []), { text: `<b>${slider.steps[slider.active ?? 0].label}</b>`, font: { size: 20 }, ...place }];
      layout.margin = { ...layout.margin, t: 34, b: 12 };
    }
    const shown = data.filter((trace) => trace.visible !== "legendonly");
    return { data: shown, layout: { ...layout, paper_bgcolor: "#fff", updatemenus: [], sliders: [] } };
  };
  lab.drawing = async (figure, size) => decodeURIComponent((await Plotly.toImage(figure, { format: "svg", ...size })).split(",")[1]);

  function lines(paragraphs, size, fill, weight = 400) {
    const ruler = new OffscreenCanvas(1, 1).getContext("2d");
    ruler.font = `${weight} ${size}px ${getComputedStyle(document.body).fontFamily}`;
    const texts = paragraphs.filter(Boolean).flatMap((text) => {
      // The margin allows for uneven letters, and for an SVG that is opened where the font is a wider one.
      const most = Math.floor((0.92 * (WIDTH - 2 * MARGIN) * text.length) / ruler.measureText(text).width) || 1;
      return text.match(new RegExp(`\\S.{0,${most}}(?=\\s|$)|\\S{${most}}`, "g")) || [];
    });
    return texts.map((text) => ({ text, size, fill, weight }));
  }

  function add(parent, tag, attributes) {
    const element = document.createElementNS(SVG, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent ? parent.appendChild(element) : element;
  }

  async function slide(result) {
    const { title, subtitle, caveats, reading, source } = JSON.parse(result.querySelector(".chart").dataset.caption);
    const above = [...lines([title], 28, "#1F2933", 700), ...lines([subtitle], 18, "#52606D")];
    const below = [...lines(caveats, 16, "#9A3412"), ...lines([reading], 16, "#52606D"), ...lines([source], 14, "#52606D")];
    const tall = (block) => block.reduce((sum, line) => sum + line.size * 1.35, 0);
    const top = MARGIN / 2 + tall(above) + 8;
    const taken = Math.round(top + tall(below) + MARGIN / 2);
    const height = Math.max(HEIGHT - taken, LEAST_CHART);
    const plot = result.querySelector(".js-plotly-plot");
    const { zoom, size } = lab.framed(plot, { width: WIDTH - 2 * MARGIN, height }, ZOOM);
    const chart = await lab.drawing(lab.still(plot, size), size);

    const font = getComputedStyle(document.body).fontFamily;
    const svg = add(null, "svg", { width: WIDTH, height: taken + height, viewBox: `0 0 ${WIDTH} ${taken + height}`, "font-family": font });
    add(svg, "rect", { width: WIDTH, height: taken + height, fill: "#fff" });
    const drawing = new DOMParser().parseFromString(chart, "image/svg+xml").documentElement;
    add(svg, "g", { transform: `translate(${MARGIN} ${top}) scale(${zoom})` }).appendChild(drawing);
    for (let [block, y] of [[above, MARGIN / 2], [below, top + height]]) {
      for (const { text, size, fill, weight } of block) {
        y += size * 1.35;
        add(svg, "text", { x: MARGIN, y: y - 4, fill, "font-size": size, "font-weight": weight }).textContent = text;
      }
    }
    return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
  }

  lab.raster = async (svg, sharpness) => {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
    await image.decode();
    const canvas = new OffscreenCanvas(image.width * sharpness, image.height * sharpness);
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    return canvas.convertToBlob({ type: "image/png" });
  };

  const name = (button, extension) => `${button.closest(".card").dataset.card}.${extension}`;
  tools.svg = async (button) => lab.save(await slide(button.closest(".result")), name(button, "svg"));
  tools.png = async (button) => lab.save(await lab.raster(await slide(button.closest(".result")), SHARPNESS), name(button, "png"));
})();
