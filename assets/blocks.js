// What a click on a sheet means, in the notation of the hint `blocks` (docs/pointing.md). Nothing here draws.
(() => {
  const lab = (window.lab = window.lab || {});
  const ROLES = ["age", "year", "sex", "population", "measure", "sum"];
  const LOOKS = { age: /\d/, year: /\d{4}/ };
  const index = (letters) => [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;
  const holds = (box, row, column) => row >= box.top && row <= box.bottom && column >= box.left && column <= box.right;
  const lines = (from, to) => Array.from({ length: Math.max(to - from + 1, 0) }, (_, i) => from + i);
  const kindAt = (sheet, row, column) => sheet.kinds[sheet.at.get(row)]?.[column] ?? " ";
  const textAt = (sheet, row, column) => sheet.rows[sheet.at.get(row)]?.[column] ?? "";
  const isFigure = (kind) => kind === "n" || kind === "m";
  const rowsOf = (sheet, box) => sheet.numbers.filter((row) => row >= box.top && row <= box.bottom);
  const columnsOf = (sheet, box) => lines(box.left, Math.min(box.right, sheet.width - 1));
  const hasFigures = (sheet, row, box) => columnsOf(sheet, box).some((column) => isFigure(kindAt(sheet, row, column)));
  const across = (sheet, row, box) => String(columnsOf(sheet, box).map((column) => textAt(sheet, row, column)));
  const isWritten = (sheet, row, box) => columnsOf(sheet, box).some((column) => textAt(sheet, row, column));

  function boxes(figures = "") {
    const found = [...figures.toUpperCase().matchAll(/([A-Z]{1,3})(\d+)(?::([A-Z]{1,3})(\d*))?/g)];
    return found.map(([, left, top, right, bottom]) => ({
      top: top - 1, left: index(left), bottom: right ? (bottom || Infinity) - 1 : top - 1, right: index(right ?? left),
    }));
  }

  function bounds(block) {
    const all = boxes(block.figures);
    const edge = (pick, side) => pick(...all.map((box) => box[side]));
    return all.length ? { top: edge(Math.min, "top"), left: edge(Math.min, "left"), bottom: edge(Math.max, "bottom"), right: edge(Math.max, "right") } : null;
  }

  const written = (box) => `${lab.letter(box.left)}${box.top + 1}:${lab.letter(box.right)}${box.bottom === Infinity ? "" : box.bottom + 1}`;

  // Each is {row}, {column}, both for a cell, or {name}. Typed labels have none.
  function places(text = "") {
    const found = text.split("+").map((each) => /^(?:(?:column |cell )([A-Z]{1,3})|row )(\d+)?$|^(sheet|file) name$/i.exec(each.trim()));
    if (!found.every(Boolean)) return [];
    return found.map(([, column, row, name]) => ({ column: column && index(column.toUpperCase()), row: row && row - 1, name }));
  }

  function spelled({ row, column }) {
    if (row === undefined) return `column ${lab.letter(column)}`;
    return column === undefined ? `row ${row + 1}` : `cell ${lab.letter(column)}${row + 1}`;
  }

  // From its first figure, a block runs right to an empty column, and down to the last number before a different header.
  function grown(sheet, top, left, right) {
    const below = sheet.numbers.filter((row) => row >= top);
    const box = { top, left, bottom: top, right: right ?? left };
    const isEmpty = (column) => below.slice(0, 5).every((row) => kindAt(sheet, row, column) === " ");
    for (let column = left; right === undefined && column < sheet.width && !isEmpty(column); column++) {
      if (below.slice(0, 5).some((row) => isFigure(kindAt(sheet, row, column)))) box.right = column;
    }
    const above = new Set(sheet.numbers.filter((row) => row < top).slice(-12).map((row) => across(sheet, row, box)));
    let gap = 0;
    for (const row of below) {
      if (row > top && isWritten(sheet, row, box) && above.has(across(sheet, row, box))) continue; // the header again
      const words = columnsOf(sheet, box).filter((column) => kindAt(sheet, row, column) === "t").length;
      if (!hasFigures(sheet, row, box)) {
        if (words > 1) break;
        gap++;
      } else if (gap && columnsOf(sheet, box).every((column) => /^(1[89]|2[01])\d\d$|^$/.test(textAt(sheet, row, column)))) break;
      else [box.bottom, gap] = [row, 0];
    }
    return box;
  }

  function figuresAfter(sheet, block, from, to, keys) {
    const before = boxes(block.figures);
    const [top, bottom] = [Math.min(from.row, to.row), Math.max(from.row, to.row)];
    const [left, right] = [Math.min(from.column, to.column), Math.max(from.column, to.column)];
    let box = left < 0 ? { top, bottom, left: before[0]?.left ?? 0, right: sheet.width - 1 } : { top, bottom, left, right };
    if (keys.extend && before.length && top >= 0 && left >= 0) {
      const { top: row, left: column } = before.pop();
      box = { top: Math.min(row, to.row), bottom: Math.max(row, to.row), left: Math.min(column, to.column), right: Math.max(column, to.column) };
    } else if (keys.add && before.length && (top === bottom || top <= before[0].bottom)) {
      box = { ...box, top: before[0].top, bottom: before[0].bottom };
    } else if (top < 0) {
      const first = sheet.numbers.find((row) => hasFigures(sheet, row, box)) ?? 0;
      box = grown(sheet, before[0]?.top ?? first, left, right);
    } else if (top === bottom && left >= 0) box = grown(sheet, top, left, left === right ? undefined : right);
    return [...(keys.add || keys.extend ? before : []), box].map(written).join(", ");
  }

  // Beside the figures a click means its column, and over them its row. In a corner, it may be a heading of either.
  function placeAt(sheet, block, role, { row, column }) {
    if (row < 0) return { column };
    if (column < 0) return { row };
    const box = bounds(block);
    if (row >= box.top && row <= box.bottom) {
      // A header of years is easily taken into the block, as its first row.
      const isHeader = row === box.top && holds(box, row, column) && textAt(sheet, row, column) !== textAt(sheet, row + 1, column);
      return isHeader && role === "year" ? { row } : { column };
    }
    const rows = rowsOf(sheet, box).filter((each) => textAt(sheet, each, column));
    const headsSections = role !== "age" && rows.some((each) => !hasFigures(sheet, each, box) && !textAt(sheet, each, column + 1));
    const over = columnsOf(sheet, box).filter((each) => textAt(sheet, row, each)).length;
    if (column >= box.left && column <= box.right) {
      if (over === 1 && headsSections) return { column };
      return over > 1 || column === box.left ? { row } : { row, column };
    }
    if (over && ROLES.some((other) => other !== role && block[other] === spelled({ row }))) {
      const isRepeated = rows.some((each) => across(sheet, each, box) === across(sheet, row, box));
      const isShared = ROLES.some((other) => other !== role && block[other] === spelled({ column }));
      if (isRepeated || isShared || !rows.length) return isRepeated ? { column } : { row, column };
    }
    const isTaken = ROLES.some((other) => other !== role && block[other] === spelled({ column }));
    const headsIt = rows.length && !isTaken && (role === "age" || over);
    if (headsIt || (headsSections && !over)) return { column };
    return over > 1 || (over && isTaken) ? { row } : { row, column };
  }

  // A further block has the labels of the one before: the same cells, or those that lie as they did to that block.
  function inherited(sheet, block, earlier, others) {
    const [box, old] = [bounds(block), bounds(earlier)];
    const isBeside = block.file === earlier.file && block.sheet === earlier.sheet;
    const sameRows = isBeside && box.top <= old.bottom && old.top <= box.bottom;
    const sameColumns = isBeside && box.left <= old.right && old.left <= box.right;
    const taken = [box, ...others.flatMap((other) => boxes(other.figures))];
    const fits = (role, { row, column }) => {
      const cells = (row === undefined ? rowsOf(sheet, box) : [row]).flatMap((y) => (column === undefined ? columnsOf(sheet, box) : [column]).map((x) => [y, x]));
      const texts = new Set(cells.filter((cell) => !taken.some((each) => holds(each, ...cell))).map((cell) => textAt(sheet, ...cell)));
      // Flags such as "e" and "p" stand between tables too, and label nothing.
      return [...texts].some((text) => (LOOKS[role] ?? /[^a-z]|../).test(text));
    };
    function moved(role, place) {
      if (place.name) return `${place.name} name`;
      const row = place.row === undefined || sameRows ? place.row : place.row + box.top - old.top;
      const column = place.column === undefined || sameColumns ? place.column : place.column + box.left - old.left;
      const isCell = row !== undefined && column !== undefined;
      const found = [{ row, column }, ...(isCell && !sameRows ? [] : [place])].find((each) => fits(role, each));
      return found && spelled(found);
    }
    const labels = {};
    for (const role of ROLES.filter((each) => earlier[each])) {
      const found = places(earlier[role]).map((place) => moved(role, place));
      if (found.length ? found.every(Boolean) : role !== "measure") labels[role] = found.join(" + ") || earlier[role];
    }
    // Where headings say what the figures are, a further block is most likely for the other sex.
    if (labels.measure && /^(fe)?male$/.test(labels.sex)) delete labels.sex;
    return labels;
  }

  // The labels that a place holds for a block, as they are written.
  function labelsAt(sheet, block, role, { row, column, name }) {
    if (name) return [name === "sheet" ? sheet.name : sheet.file];
    const cells = cellsAt(sheet, block, role, { row, column });
    return [...new Set(cells.map(([y, x]) => textAt(sheet, y, x)))].filter(Boolean);
  }

  // The cells of a row or column that label a block, with the merged heading or the section's label that it lies under.
  function cellsAt(sheet, block, role, { row, column }) {
    const box = bounds(block);
    if (row !== undefined && column !== undefined) return [[row, column]];
    if (column === undefined) {
      const start = lines(0, box.left).findLast((each) => textAt(sheet, row, each)) ?? box.left;
      return columnsOf(sheet, { left: start, right: box.right }).map((each) => [row, each]);
    }
    const among = column >= box.left && column <= box.right && kindAt(sheet, rowsOf(sheet, box).find((each) => hasFigures(sheet, each, box)), column) === "n";
    const inSections = role !== "age" && (block.age === spelled({ column }) || (among && rowsOf(sheet, box).some((each) => kindAt(sheet, each, column) === "t")));
    const headers = ROLES.flatMap((each) => places(block[each])).filter((each) => each.row >= 0 && each.column === undefined).map((each) => across(sheet, each.row, box));
    const isBody = (each) => hasFigures(sheet, each, box) && !headers.includes(across(sheet, each, box));
    const isOwn = (each) => block.year !== spelled({ column }) || LOOKS.year.test(textAt(sheet, each, column)) === (role === "year");
    const counts = (each) => textAt(sheet, each, column) && (role === "age" ? isBody(each) : !inSections || (!isBody(each) && isOwn(each)));
    const start = sheet.numbers.findLast((each) => each <= box.top && counts(each));
    return rowsOf(sheet, { top: role === "age" ? box.top : (start ?? box.top), bottom: box.bottom }).filter(counts).map((each) => [each, column]);
  }

  // On every sheet, a block that reached the last figure of this one runs to the last row of each.
  function openEnded(sheet, block) {
    const reachesEnd = (box) => !sheet.numbers.some((row) => row > box.bottom && hasFigures(sheet, row, box));
    return boxes(block.figures).map((box) => written(reachesEnd(box) ? { ...box, bottom: Infinity } : box)).join(", ");
  }

  lab.blocks = { ROLES, boxes, bounds, holds, places, spelled, figuresAfter, placeAt, inherited, labelsAt, cellsAt, openEnded };
})();
