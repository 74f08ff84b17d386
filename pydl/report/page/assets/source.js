// One file, with After beside it line by line.

const ROWS_IN_A_BLOCK = 100;  // those in view are made first, and only they are laid out

const source = {
  pane: byId("source"),

  build() {
    this.pane.onclick = (event) => {
      const cell = event.target.closest(".line[data-line]");
      if (cell && getSelection().isCollapsed) goTo({ file: state.file, line: Number(cell.dataset.line), side: cell.dataset.side });
    };
    this.pane.onkeydown = (event) => {
      const { file, side } = state, other = { ArrowLeft: "before", ArrowRight: "after" }[event.key];
      if (other && this.paired && selection.lines[other] && !event.altKey) goTo({ file, line: selection.lines[other], side: other }, {}, true);
      const line = stepOf(event, state.line - 1, files[file][side].length);
      if (line !== null) goTo({ file, line: line + 1, side }, {}, true);
    };
  },

  show(moved) {
    const file = files[state.file];
    this.paired = Boolean(state.after && file.after);
    const layout = `${state.file} ${this.paired}`, marks = `${layout} ${state.term} ${state.hide}`;
    const isNew = layout !== this.layout;
    if (isNew) this.draw(file);
    else if (marks !== this.marks) this.cells.before.forEach((cell) => this.mark(cell));
    Object.assign(this, { layout, marks });
    for (const cell of this.pane.querySelectorAll(".selected, .related")) cell.classList.remove("selected", "related");
    for (const stop of selection.entry?.stops ?? []) {
      if (stop.access && stop.file === state.file) this.cell("before", stop.line)?.classList.add("related");
    }
    for (const { kind, place } of this.paired && selection.entry?.kind === "change" ? changes : []) {
      const isOwn = kind === "inserted" && place.file === state.file && remarksAround(place.file, place.line).includes(selection.entry);
      if (isOwn) this.cell("after", place.line).classList.add("related");
    }
    for (const side of SIDES) this.cell(side, selection.lines[side])?.classList.add("selected");
    const opening = isNew && state.file === firstStop?.file && !data.function ? firstStop.line : 0;
    const home = selection.home?.file === state.file && data.function ? selection.home.before.first : 0;
    const target = this.cell(state.side, state.line) ?? (isNew && this.cell("before", opening || home));
    if (target && (moved || isNew)) this.scrollTo(target);
  },

  // Blocks get their true heights only once they are in view, so look again after they have.
  scrollTo(cell) {
    const centre = Math.abs(cell.dataset.line - this.lastLine) !== 1;
    const look = () => cell.isConnected && this.lastCell === cell && reveal(this.pane, cell, { centre, margin: 50 });
    Object.assign(this, { lastLine: Number(cell.dataset.line), lastCell: cell });
    look();
    requestAnimationFrame(() => requestAnimationFrame(look));
  },

  draw(file) {
    this.rows = this.paired ? file.rows : file.before.map((_, line) => [line + 1]);
    this.cells = { before: [], after: [] };
    this.blocks = Array.from({ length: Math.ceil(this.rows.length / ROWS_IN_A_BLOCK) }, (_, index) =>
      make("div.block", { style: `--rows: ${Math.min(ROWS_IN_A_BLOCK, this.rows.length - index * ROWS_IN_A_BLOCK)}` }));
    this.pane.replaceChildren(...this.blocks);
    if (this.paired) this.pane.prepend(make("div.heads", {}, make("h2", {}, "Before"), afterHeading()));
    this.pane.classList.toggle("paired", this.paired);
    this.pane.scrollTop = 0;
    this.file = state.file;
    clearTimeout(this.timer);
    const fillFrom = (index) => {  // all of them in the end, for the browser's own search
      this.fill(index);
      if (index < this.blocks.length) this.timer = setTimeout(fillFrom, 20, index + 1);
    };
    fillFrom(0);
  },

  fill(index) {
    const block = this.blocks[index];
    if (!block || block.firstChild) return;
    const rows = this.rows.slice(index * ROWS_IN_A_BLOCK, (index + 1) * ROWS_IN_A_BLOCK);
    block.innerHTML = rows.map((row) => this.row(files[this.file], row)).join("");  // Python has escaped the lines
    for (const cell of block.querySelectorAll("[data-line]")) {
      this.cells[cell.dataset.side][cell.dataset.line] = cell;
      if (cell.dataset.side === "before") this.mark(cell);
    }
  },

  cell(side, line) {
    if (!line) return undefined;
    const row = this.paired ? files[this.file].rowOf[side].get(line) : line - 1;
    for (const near of [-50, 50]) this.fill(Math.floor((row + near) / ROWS_IN_A_BLOCK));
    return this.cells[side][line];
  },

  row(file, row) {
    const cells = row.map((line, at) => {
      if (!line) return '<div class="line none"></div>';
      const side = SIDES[at], key = lineKey(this.file, line, side);
      const change = changesOnLine.of(key)[0]?.kind ?? "", access = accessOnLine.get(key) ?? "";
      return `<div class="line" data-side="${side}" data-line="${line}" data-change="${change}" data-access="${access}"`
        + ` data-sign="${SIGNS[access || change] ?? ""}"><code>${file[side][line - 1]}</code></div>`;
    });
    return `<div class="row">${cells.join("")}</div>`;
  },

  mark(cell) {
    const key = lineKey(this.file, cell.dataset.line);
    const holding = relationsAmong(placesOnLine.of(key).flatMap((value) => tuplesAt.of(value)));
    cell.querySelector(".chips")?.remove();
    if (holding.length) cell.append(make("span.chips", {}, holding.map(chip)));
    for (const [role, names] of Object.entries(selection.roles)) {
      cell.classList.toggle(role, nodesOnLine.of(key).some((node) => names.has(node.name)));
    }
  },
};

const afterHeading = () => make("h2", {}, "After ", make("small", {}, data.passes.caption));
