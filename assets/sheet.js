// A sheet of cells to choose from, by mouse or keyboard. Only the cells in view are drawn. assets/pointing.js uses it.
(() => {
  const lab = (window.lab = window.lab || {});
  const [HEIGHT, NUMBERS, TYPED] = [23, 44, 56]; // of a row, and the widths of the two gutters
  const clamp = (value, most) => Math.max(0, Math.min(value, most));

  lab.element = (tag, attributes = {}, ...children) => {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (typeof value === "function") element.addEventListener(name, value);
      else if (name === "style") Object.assign(element.style, value);
      else if (value !== undefined && value !== false) element.setAttribute(name, value);
    }
    element.append(...children.flat().filter((child) => child || child === 0));
    return element;
  };
  lab.letter = (column) => (column >= 26 ? lab.letter(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

  // `choose` is given two corners, {row, column}, and the keys held. A row or column of -1 is a whole column or row.
  lab.sheetView = (choose) => {
    const make = lab.element;
    const canvas = make("div", { class: "cells", role: "rowgroup" });
    const grid = make("div", { class: "cells-window", role: "grid", tabindex: 0, "aria-multiselectable": "true" }, canvas);
    const address = make("strong");
    const content = make("span");
    let sheet = null; // {numbers: each shown row's place in the sheet, rows: their texts, kinds, width}
    let look = null; // {classes(row, column), down, across}
    let edges = [];
    let [anchor, cursor, dragging] = [null, null, null]; // corners, whose `at` counts the rows shown
    const gutter = () => NUMBERS + (look.down ? TYPED : 0);
    const top = () => HEIGHT * (look.across ? 2 : 1);
    const corner = ({ at, column }) => ({ row: at < 0 ? -1 : sheet.numbers[at], column });
    const between = (value, one, other) => value >= Math.min(one, other) && value <= Math.max(one, other);

    function widths() {
      const filled = sheet.rows.filter((row, at) => at % Math.ceil(sheet.rows.length / 200) === 0 && row.filter(Boolean).length > 1);
      edges = [0];
      for (let column = 0; column < sheet.width; column++) {
        const lengths = filled.map((row) => row[column]?.length ?? 0).sort((a, b) => a - b);
        const usual = lengths[Math.floor(lengths.length * 0.85)] ?? 0;
        edges.push(edges[column] + Math.min(Math.max(usual * 7.2 + 14, 50), 150));
      }
    }

    function cellAt(at, column) {
      const texts = sheet.rows[at];
      const kind = sheet.kinds[at][column];
      let end = column + 1; // a text runs on over empty cells, as in a spreadsheet
      while (kind === "t" && end < Math.min(sheet.width, column + 12) && !texts[end]) end++;
      const isCursor = at === cursor.at && column === cursor.column;
      const spans = anchor.at !== cursor.at || anchor.column !== cursor.column;
      const isSpanned = spans && between(at, anchor.at, cursor.at) && between(column, anchor.column, cursor.column);
      const classes = look.classes(sheet.numbers[at], column);
      const attributes = {
        class: [...classes, kind === "n" && "number", isCursor && "cursor", isSpanned && "spanned"].filter(Boolean).join(" "),
        id: isCursor && "sheet-cursor",
        role: "gridcell",
        title: texts[column]?.length > 7 && texts[column],
        "aria-colindex": column + 2,
        "aria-selected": String(classes.length > 0),
        "aria-invalid": classes.includes("at-fault") && "true",
        "data-cell": lab.letter(column) + (sheet.numbers[at] + 1),
        style: place(column),
      };
      return make("div", attributes, texts[column] && make("span", { style: { maxWidth: `${edges[end] - edges[column] - 8}px` } }, texts[column]));
    }

    const place = (column) => ({ left: `${gutter() + edges[column]}px`, width: `${edges[column + 1] - edges[column]}px` });
    const typed = (label, attributes) => make("div", { ...attributes, class: `typed ${label?.role ?? ""}`, title: label?.text }, label?.text);

    function draw() {
      if (!sheet) return;
      const first = clamp(Math.floor(grid.scrollTop / HEIGHT) - 4, sheet.rows.length - 1);
      const last = clamp(first + Math.ceil(grid.clientHeight / HEIGHT) + 8, sheet.rows.length - 1);
      const inView = (column) => edges[column + 1] > grid.scrollLeft - 600 && edges[column] < grid.scrollLeft + grid.clientWidth + 100;
      const columns = [...Array(sheet.width).keys()].filter(inView);
      const letters = columns.map((column) => make("div", { role: "columnheader", "data-column": lab.letter(column), style: place(column) }, lab.letter(column)));
      const corners = make("div", { class: "gutter", role: "presentation", style: { width: `${gutter()}px` } });
      const across = look.across ? columns.map((column) => typed(look.across(column), { role: "columnheader", style: { ...place(column), top: `${HEIGHT}px` } })) : [];
      const rows = [make("div", { class: "letters", role: "row", "aria-rowindex": 1, style: { height: `${top()}px` } }, corners, letters, across)];
      for (let at = first; at <= last; at++) {
        const number = sheet.numbers[at];
        const head = make("div", { class: "gutter", role: "rowheader", "data-row": number + 1, style: { width: `${gutter()}px` } }, make("div", {}, number + 1), look.down && typed(look.down(number)));
        const skips = at && number !== sheet.numbers[at - 1] + 1;
        const attributes = { class: skips ? "line skips" : "line", role: "row", "aria-rowindex": number + 2, style: { top: `${top() + at * HEIGHT}px` } };
        rows.push(make("div", attributes, head, columns.map((column) => cellAt(at, column))));
      }
      Object.assign(canvas.style, { width: `${gutter() + edges.at(-1)}px`, height: `${top() + sheet.rows.length * HEIGHT}px` });
      canvas.replaceChildren(...rows);
      if (canvas.querySelector("#sheet-cursor")) grid.setAttribute("aria-activedescendant", "sheet-cursor");
      else grid.removeAttribute("aria-activedescendant");
      address.textContent = lab.letter(cursor.column) + (sheet.numbers[cursor.at] + 1);
      content.textContent = sheet.rows[cursor.at][cursor.column] ?? "";
    }

    function reveal() {
      const into = (scrolled, start, end, room) => Math.min(Math.max(scrolled, end - room), start);
      grid.scrollTop = into(grid.scrollTop, cursor.at * HEIGHT, (cursor.at + 1) * HEIGHT, grid.clientHeight - top());
      grid.scrollLeft = into(grid.scrollLeft, edges[cursor.column], edges[cursor.column + 1], grid.clientWidth - gutter());
      draw();
    }

    function under(event) {
      const box = grid.getBoundingClientRect();
      const [x, y] = [event.clientX - box.left - grid.clientLeft - gutter(), event.clientY - box.top - grid.clientTop - top()];
      return {
        at: clamp(Math.floor((y + grid.scrollTop) / HEIGHT), sheet.rows.length - 1),
        column: clamp(edges.findLastIndex((edge) => edge <= x + grid.scrollLeft), sheet.width - 1),
        onLetters: y < 0,
        onNumbers: x < 0,
      };
    }

    function finish(event, wholeColumn, wholeRow) {
      const whole = ({ at, column }) => corner({ at: wholeColumn ? -1 : at, column: wholeRow ? -1 : column });
      const [from, to] = [whole(anchor), whole(cursor)];
      anchor = cursor;
      choose(from, to, { extend: event.shiftKey && event.type !== "keydown", add: event.ctrlKey || event.metaKey });
      draw();
    }

    canvas.addEventListener("pointerdown", (event) => {
      const start = under(event);
      if (event.button || (start.onLetters && start.onNumbers)) return;
      grid.setPointerCapture(event.pointerId);
      anchor = cursor = start;
      // While the pointer rests beyond an edge, the sheet goes on scrolling.
      dragging = { start, event, timer: setInterval(() => dragging.moved && follow(dragging.event), 60) };
    });
    function follow(event) {
      if (!dragging) return;
      Object.assign(dragging, { event, moved: true });
      const { at, column } = under(event);
      if (at === cursor.at && column === cursor.column) return;
      cursor = { at: dragging.start.onLetters ? anchor.at : at, column: dragging.start.onNumbers ? anchor.column : column };
      reveal();
    }
    function release(event) {
      if (!dragging) return;
      const { start, timer } = dragging;
      clearInterval(timer);
      dragging = null;
      grid.focus({ preventScroll: true });
      if (event.type === "pointerup") finish(event, start.onLetters, start.onNumbers);
    }
    grid.addEventListener("pointermove", follow);
    grid.addEventListener("pointerup", release);
    grid.addEventListener("pointercancel", release);
    grid.addEventListener("scroll", draw);
    new ResizeObserver(draw).observe(grid);

    grid.addEventListener("keydown", (event) => {
      const far = event.ctrlKey || event.metaKey;
      const [step, page] = [far ? Infinity : 1, Math.floor((grid.clientHeight - top()) / HEIGHT)];
      const move = {
        ArrowUp: [-step, 0], ArrowDown: [step, 0], ArrowLeft: [0, -step], ArrowRight: [0, step], PageUp: [-page, 0], PageDown: [page, 0],
        Home: [far ? -Infinity : 0, -Infinity], End: [far ? Infinity : 0, Infinity],
      }[event.key];
      if (move) {
        cursor = { at: clamp(cursor.at + move[0], sheet.rows.length - 1), column: clamp(cursor.column + move[1], sheet.width - 1) };
        if (!event.shiftKey) anchor = cursor;
        reveal();
      } else if (event.key === "Enter") finish(event);
      else if (event.key === " ") finish({ type: event.type }, far, event.shiftKey && !far);
      else return;
      event.preventDefault();
    });

    return {
      grid,
      bar: make("p", { class: "cell-bar" }, address, content),
      show(next, nextLook) {
        look = nextLook;
        if (next !== sheet) {
          sheet = next;
          anchor = cursor = { at: 0, column: 0 };
          widths();
          grid.scrollTo(0, 0);
          grid.setAttribute("aria-label", say.text("Cells of {source}", { source: sheet.source }));
          grid.setAttribute("aria-rowcount", sheet.numbers.at(-1) + 2);
          grid.setAttribute("aria-colcount", sheet.width + 1);
        }
        draw();
      },
      goTo(row, column) {
        anchor = cursor = { at: Math.max(sheet.numbers.findLastIndex((number) => number <= row), 0), column: clamp(column, sheet.width - 1) };
        reveal();
      },
    };
  };
})();
