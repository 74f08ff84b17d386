// The list of findings and changes.

const list = {
  pane: byId("list"),

  build() {
    const ofKind = (...kinds) => entries.filter((entry) => kinds.includes(entry.kind));
    const findings = ofKind("race", "possible", "silenced"), results = ofKind("result");
    if (data.verdict !== null) this.section("Findings", findings, [data.verdict]);
    if (results.length) this.section("Results", results, []);
    if (data.passes) {
      const { caption, steps } = data.passes;
      const words = steps.length ? steps : [`No change by ${caption}.`];
      this.section("Changes", ofKind("change"), words, this.tally());
    }
    if (data.notes.length) this.section("Notes", null, data.notes);
    document.body.classList.toggle("listless", !this.pane.children.length);
    this.pane.onkeydown = (event) => {
      const next = stepOf(event, state.entry - 1, entries.length);
      if (next !== null) goToEntry(entries[next], undefined, true);
      if (event.key === "Enter" && event.target === this.pane) focusView();
    };
  },

  section(title, members, sentences, extra) {
    this.pane.append(make("section", { role: "group", ariaLabel: title },
      make("h2", {}, title, members && make("span.count", {}, number(members.length))),
      sentences.filter(Boolean).map((sentence) => make("p", {}, sentence)),
      extra,
      (members ?? []).map((entry) => make(`div.entry.${entry.kind}`,
        { id: `entry-${entry.id}`, role: "option", onclick: () => goToEntry(entry) },
        make("span.sign", {}, SIGNS[entry.kind] ?? "›"),
        make("span.what", {}, entry.stops[0].text),
        make("span.where", {}, [this.places(entry), entry.tag, entry.kind === "silenced" && "silenced"].filter(Boolean).join(" · ")))),
    ));
  },

  places(entry) {
    const own = entry.stops.filter((stop, position) => stop.access || !position);
    return [...new Set(own.slice(0, 2).map(placeName))].join(" and ");
  },

  // The net effect on the text. Each figure leads through the statements that it counts.
  tally() {
    const buttons = ["changed", "moved", "deleted", "inserted"].map((kind) => {
      const own = changes.filter((change) => change.kind === kind);
      let turn = 0;
      const onclick = () => goTo(own[turn++ % own.length].place, { after: 1 });
      return own.length > 0 && make(`button.${kind}`, { onclick, tabIndex: -1, title: `Go to the next ${kind} statement` },
        `${SIGNS[kind]} ${number(own.length)} ${kind}`);
    });
    return changes.length > 0 && make("p.tally", {}, "Statements: ", buttons);
  },

  show() {
    this.pane.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
    this.pane.removeAttribute("aria-activedescendant");
    const element = byId(`entry-${state.entry}`);
    if (!element) return;
    element.ariaSelected = "true";
    this.pane.setAttribute("aria-activedescendant", element.id);
    reveal(this.pane, element);
  },
};
