// The controls and the keys, and drawing the page from its state.

const views = { source, graph, table };
const option = (value, text = value) => new Option(text, value);
const optionGroup = (label, options) => options.length > 0 && make("optgroup", { label }, options);
const focusView = () => views[state.view].pane.focus({ preventScroll: true });

function show(next) {
  const moved = !selection || ["view", "file", "line", "side", "node", "entry", "function"].some((key) => next[key] !== state[key]);
  const last = selection, hadFocus = views[state.view].pane === document.activeElement;
  state = next;
  selection = resolve();
  if (!last || last.home !== selection.home) listTerms();
  showControls();
  list.show();
  details.show();
  views[state.view].show(moved);
  if (hadFocus) focusView();
}

// The choice stays when the function changes; only the order of the others follows it.
function listTerms() {
  const here = termsIn(selection.home), all = [...terms].sort();
  const options = (names) => names.map((name) => option(name));
  const groups = functions.length < 2 || !here.size ? options(all) : [
    optionGroup(`In ${selection.home.name}`, options(all.filter((term) => here.has(term)))),
    optionGroup("Elsewhere", options(all.filter((term) => !here.has(term)))),
  ];
  byId("term").replaceChildren(option("", "anything"));
  for (const group of groups.filter(Boolean)) byId("term").append(group);
}

function showControls() {
  for (const element of document.querySelectorAll("[data-in]")) element.hidden = !element.dataset.in.includes(state.view);
  for (const button of document.querySelectorAll("[data-view]")) button.ariaPressed = button.dataset.view === state.view;
  for (const key of ["file", "function", "term", "relation", "filter"]) {
    if (byId(key).value !== String(state[key])) byId(key).value = state[key];
  }
  for (const button of byId("switches").children) button.ariaPressed = !selection.hidden.has(button.value);
  byId("compare").ariaPressed = Boolean(state.after);
}

function buildControls() {
  for (const button of document.querySelectorAll("[data-view]")) {
    button.hidden = !VIEWS.includes(button.dataset.view);
    button.onclick = () => go({ view: button.dataset.view });
  }
  byId("file").append(...files.map((file, index) => option(index, file.name)));
  byId("function").append(...functions.map((home) => option(home.name)));
  byId("relation").append(...["Results", "Derived on the way", "Facts"].map((group) => optionGroup(group,
    relations.filter((each) => each.group === group).map((each) => option(each.name, `${each.name} (${number(each.count)})`)),
  )).filter(Boolean));
  const idle = { file: files.length < 2, function: functions.length < 2, term: !terms.size, compare: !changes.length };
  for (const [id, isIdle] of Object.entries(idle)) byId(id).closest("[data-in]").classList.toggle("idle", isIdle);

  byId("tools").onsubmit = (event) => event.preventDefault();
  byId("file").onchange = ({ target }) => {
    const file = Number(target.value);
    go({ ...NOWHERE, file, function: functions.find((home) => home.file === file)?.name ?? state.function });
  };
  byId("function").onchange = ({ target }) => {
    const home = functions.find((each) => each.name === target.value);
    go({ ...NOWHERE, function: home.name, file: home.file ?? state.file, line: home.before.first ?? 0 });
  };
  byId("term").onchange = ({ target }) => go({ term: target.value });
  byId("relation").onchange = ({ target }) => go({ relation: target.value, filter: "" });
  byId("filter").oninput = ({ target }) => go({ filter: target.value }, true);
  byId("compare").onclick = toggleAfter;
  byId("open-legend").onclick = () => byId("legend").showModal();
  byId("legend").onclick = ({ target }) => target === byId("legend") && target.close();
  byId("meanings").append(...marked.flatMap((relation) =>
    [make("dt", {}, chip(relation)), make("dd", {}, make("b", {}, relation.name), " ", relation.meaning)]));
}

// One stop of the Tab key; the arrow keys move within.
function buildSwitches() {
  const bar = byId("switches");
  bar.append(...marked.filter((relation) => relation.placed).map((relation, index) => {
    const onclick = () => {
      const hidden = new Set(selection.hidden);
      if (!hidden.delete(relation.name)) hidden.add(relation.name);
      go({ hide: [...hidden].filter(Boolean).join(",") }, true);
    };
    return make("button", { onclick, value: relation.name, title: relation.meaning, tabIndex: index ? -1 : 0 },
      chip(relation), relation.name, make("small", {}, number(relation.count)));
  }));
  bar.onkeydown = ({ key, target }) =>
    ({ ArrowLeft: target.previousElementSibling, ArrowRight: target.nextElementSibling })[key]?.focus();
}

function toggleAfter() {
  if (!changes.length) return;
  const back = state.side === "after" ? { ...NOWHERE, line: selection.lines.before } : {};
  go({ ...back, after: Number(!state.after) });
}

function stepEntry(step) {
  const from = state.entry ? state.entry - 1 : Math.min(0, -step);
  if (entries.length) goToEntry(entries[(from + step + entries.length) % entries.length]);
}

function goToOtherPlace() {
  const { entry, lines } = selection, other = state.side === "before" ? "after" : "before";
  const stops = [...new Map((entry?.stops ?? []).filter(placeName).map((stop) => [placeName(stop), stop])).values()];
  const at = stops.findIndex((stop) => placeName(stop) === placeName(state));
  if (stops.length > 1) goToEntry(entry, stops[(at + 1) % stops.length]);
  else if (lines[other] && files[state.file].after) goTo({ file: state.file, line: lines[other], side: other });
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || byId("legend").open) return;
  if (event.target.matches("input, select")) return void (event.key === "Escape" && focusView());
  const open = (view) => () => { if (VIEWS.includes(view)) go({ view }); focusView(); };
  const zoom = (id) => () => state.view === "graph" && byId(`zoom-${id}`).click();
  const action = {
    1: open("source"), 2: open("graph"), 3: open("table"),
    n: () => stepEntry(1), p: () => stepEntry(-1), o: goToOtherPlace, a: toggleAfter,
    "+": zoom("in"), "=": zoom("in"), "-": zoom("out"), 0: zoom("reset"), f: zoom("fit"),
    "/": () => { go({ view: "table" }); byId("filter").select(); },
    "?": () => byId("legend").showModal(),
    Escape: () => go(NOWHERE),
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

buildControls();
buildSwitches();
for (const part of [list, source, graph, table]) part.build();
addEventListener("keydown", onKey);
addEventListener("popstate", () => show(readAddress()));
// A browser may put old values back into the controls when the reader returns to the page.
addEventListener("pageshow", () => setTimeout(showControls));
show(readAddress());
