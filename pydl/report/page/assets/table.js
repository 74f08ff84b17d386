// One relation as a table. Rows are added as the reader scrolls.

const ROWS_AT_ONCE = 200;

const table = {
  pane: byId("table"),

  build() {
    this.pane.onscroll = () => {
      if (this.pane.scrollHeight - this.pane.scrollTop < 3 * this.pane.clientHeight) this.grow();
    };
    this.pane.onkeydown = (event) => {
      if (event.target !== this.pane || !this.body) return;
      const current = this.body.querySelector(".selected");
      if (event.key === "Enter") current?.querySelector("button")?.click();
      const next = this.body.rows[stepOf(event, current?.sectionRowIndex ?? -1, this.body.rows.length)];
      if (!next) return;
      current?.classList.remove("selected");
      next.classList.add("selected");
      reveal(this.pane, next, { margin: 50 });
    };
  },

  show() {
    const key = `${state.relation} ${state.filter}`;
    if (key === this.key) return;
    if (this.relation?.name !== state.relation) this.order = null;
    this.key = key;
    this.relation = relations.find((relation) => relation.name === state.relation);
    this.draw();
  },

  draw() {
    const { name, meaning, columns, count, rows } = this.relation;
    const said = (value) => `${value.text} ${value.code ?? ""} ${value.line ? placeName(value) : ""}`.toLowerCase();
    const words = state.filter.toLowerCase().split(/\s+/).filter(Boolean);
    const hits = words.map((word) => values.map((value) => said(value).includes(word)));
    this.rows = (rows ?? []).filter((row) => hits.every((hit) => row.some((id) => hit[id])));
    if (this.order) this.sort(this.order);
    const size = words.length && rows ? `${number(this.rows.length)} of ${counted(count, "tuple")}` : counted(count, "tuple");
    const heads = columns.map((column, at) => make("th",
      { ariaSort: this.order?.at !== at ? null : this.order.sign > 0 ? "ascending" : "descending" },
      make("button", { onclick: () => this.sortBy(at), title: "Sort by this column" }, column.name, " ", make("small", {}, column.type))));
    this.body = make("tbody", {});
    this.pane.replaceChildren(
      make("p", {}, make("b", {}, name), make("span.count", {}, size), " ", meaning),
      rows ? make("table", {}, make("thead", {}, make("tr", {}, heads)), this.body)
        : make("p.empty", {}, `This page leaves it out for its size. Ask for it with --only ${name}.`));
    this.pane.scrollTop = 0;
    this.grow();
  },

  sortBy(at) {
    this.order = { at, sign: this.order?.at === at ? -this.order.sign : 1 };
    this.draw();
    this.pane.querySelectorAll("th button")[at].focus();
  },

  sort({ at, sign }) {
    const { compare } = new Intl.Collator("en", { numeric: true });
    const ids = [...new Set(this.rows.map((row) => row[at]))].sort((i, j) => {
      const [a, b] = [values[i], values[j]];
      return a.file - b.file || a.line - b.line || a.text - b.text || compare(a.text, b.text);
    });
    const rank = new Map(ids.map((id, position) => [id, position]));
    this.rows.sort((a, b) => sign * (rank.get(a[at]) - rank.get(b[at])));
  },

  grow() {
    const done = this.body.rows.length;
    this.body.append(...this.rows.slice(done, done + ROWS_AT_ONCE).map((row) =>
      make("tr", {}, row.map((id) => make("td", {}, this.cell(values[id]))))));
  },

  cell(value) {
    const code = value.code && make("span.code", {}, value.code);
    if (!hasPlace(value)) return [value.text, code];
    const onclick = () => { goTo(placeOfValue(value)); focusView(); };
    return [make("button.link", { onclick, tabIndex: -1 }, value.text), code, value.line > 0 && make("small", {}, placeName(value))];
  },
};
