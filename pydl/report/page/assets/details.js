// What there is to say about the selection: its findings, its changes and all of its tuples.

const MOST_VALUES = 40;  // of one relation at one node; its table has the rest

const details = {
  pane: byId("details"),

  show() {
    const hadFocus = this.pane.contains(document.activeElement);
    const chosen = state.line || state.node || selection.entry;
    const reasons = chosen ? [...this.entries().map((entry) => this.entry(entry)), ...this.changes()] : [];
    const tuples = chosen ? this.tuples() : [];
    this.pane.replaceChildren(...(chosen
      ? [this.heading(), make("div.columns", {}, [reasons, tuples].filter((each) => each.length).map((each) => make("div", {}, each)))]
      : [make("p.empty", {}, "Select a finding, a change, a line or a node. ", make("kbd", {}, "n"), " goes to the next in the list.")]));
    if (chosen && !reasons.length && !tuples.length) this.pane.append(make("p.empty", {}, "No result is about this place."));
    this.pane.scrollTop = 0;
    if (hadFocus) this.pane.focus({ preventScroll: true });
  },

  heading() {
    const other = state.view === "source" ? "graph" : "source";
    const leads = other === "source" ? state.line : selection.nodes[state.side].length;
    return make("div.heading", {},
      make("h2", {}, state.side === "after" && "After, ", placeName(state)),
      state.line > 0 && make("code", { innerHTML: files[state.file][state.side][state.line - 1]?.trim() ?? "" }),
      leads > 0 && make("button", { onclick: () => go({ view: other }) }, `Show in the ${other}`));
  },

  entries() {
    const { file, side, line } = state, { before } = selection.lines;
    const own = before ? entriesOnLine.of(lineKey(file, before)) : side === "after" && line ? remarksAround(file, line) : [];
    return [...new Set([selection.entry, ...own])].filter(Boolean);
  },

  entry(entry) {
    return make(`div.reason.${entry.kind}`, {}, entry.stops.map((stop, position) => make("p", {},
      make("span.sign", {}, position ? "" : SIGNS[entry.kind] ?? "›"),
      placeName(stop) && make("button.link", { onclick: () => goToEntry(entry, stop) }, placeName(stop)),
      make("span", {}, stop.text, !position && entry.tag && make("small", {}, ` ${entry.tag}`)))));
  },

  changes() {
    const { file, line, side } = state, other = side === "before" ? "after" : "before";
    return changesOnLine.of(lineKey(file, line, side)).map((change) => {
      const there = change[other][change[side].indexOf(line)] ?? change[other].at(-1);
      const onclick = () => goTo({ file, line: there, side: other });
      return make(`div.reason.${change.kind}`, {}, make("p", {}, make("span.sign", {}, SIGNS[change.kind]),
        make("span", {}, change.kind, there > 0 && [side === "before" ? " to " : " from ",
          make("button.link", { onclick }, `line ${there} of ${side === "before" ? "After" : "Before"}`), " ",
          make("code", { innerHTML: files[file][other][there - 1].trim() })])));
    });
  },

  // A line may hold several nodes and operations, and all of them are listed.
  tuples() {
    const alone = state.node && state.side === "before";
    const onLine = placesOnLine.of(lineKey(state.file, selection.lines.before));
    const own = [...tuplesAt.keys()].filter((value) => value.node === state.node);
    const places = alone ? [...own, ...onLine.filter((value) => !value.node)] : onLine;
    return places.map((value) => make("div.tuples", {},
      make("h3", {}, make("code", {}, value.code || "no statement"), " ", make("small", {}, value.text)),
      marked.map((relation) => this.relation(relation, tuplesAt.of(value).filter((tuple) => tuple.relation === relation), value))));
  },

  relation(relation, tuples, place) {
    if (!tuples.length) return null;
    const browse = () => go({ view: "table", relation: relation.name, filter: place.text });
    tuples.sort((a, b) => isAboutTerm(b) - isAboutTerm(a));
    return make("p", {}, chip(relation),
      make("button.link.name", { onclick: browse, title: relation.meaning }, relation.name),
      tuples.slice(0, MOST_VALUES).map((tuple) => this.rest(tuple)),
      tuples.length > MOST_VALUES && make("button.link", { onclick: browse }, `and ${number(tuples.length - MOST_VALUES)} more`));
  },

  // A tuple without its own place. One that names several places keeps them all, in their order.
  rest({ row, column, term }) {
    const cells = row.map((id) => values[id]), several = cells.filter(hasPlace).length > 1;
    const parts = cells.flatMap((value, at) => {
      if (at === column) return several ? ["here"] : [];
      const onclick = hasPlace(value) ? () => goTo(placeOfValue(value))
        : value.text === term && (() => go({ term: term === state.term ? "" : term }));
      const title = value.line ? `${placeName(value)}: ${value.code}` : "";
      return onclick ? make("button.link", { onclick, title, tabIndex: hasPlace(value) ? 0 : -1 }, value.text) : value.text;
    });
    const picked = state.term && term === state.term ? "picked" : "";
    return parts.length > 0 && make(`code.value.${picked}`, {}, parts.flatMap((part, at) => at ? [", ", part] : part));
  },
};
