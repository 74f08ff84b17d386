// All that the reader has chosen. It lives in the address, and every view is drawn from it alone.

const VIEWS = [files.length && "source", functions.length && "graph", "table"].filter(Boolean);
const NOWHERE = { line: 0, side: "before", node: "", entry: 0 };
const firstStop = entries[0]?.stops[0];
const firstFunction = functions.find((home) => home.name === data.function)
  ?? (firstStop?.line ? functionAt(firstStop.file, firstStop.line, "before") : null)
  ?? functions[0];
const DEFAULTS = {
  view: VIEWS[0],
  file: firstFunction?.file ?? 0,
  function: firstFunction?.name ?? "",
  ...NOWHERE,
  term: data.term ?? "",
  after: Number(Boolean(data.passes?.askedFor && changes.length)),
  hide: "",
  relation: relations[0]?.name ?? "",
  filter: "",
};
let state = DEFAULTS;
let selection;

// An address may be old or edited, so what this page does not have falls back to the default.
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1)), next = { ...DEFAULTS };
  const checks = {
    view: (view) => VIEWS.includes(view),
    file: (file) => file in files,
    function: (name) => functions.some((home) => home.name === name),
    side: (side) => SIDES.includes(side),
    line: (line) => line - 1 in (files[next.file]?.[next.side] ?? []),
    node: (name) => nodes[next.side].has(name),
    entry: (id) => id - 1 in entries,
    term: (term) => !term || terms.has(term),
    relation: (name) => relations.some((relation) => relation.name === name),
    after: (after) => after === 0 || changes.length > 0,
    hide: () => true,
    filter: () => true,
  };
  for (const [key, isKnown] of Object.entries(checks)) {
    const value = typeof DEFAULTS[key] === "number" ? Number(given.get(key)) : given.get(key);
    if (given.has(key) && isKnown(value)) next[key] = value;
  }
  return next;
}

// Small steps, such as those of the arrow keys, `replace` the last one in the history.
function go(change, replace = false) {
  const next = { ...state, ...change };
  if (Object.keys(next).some((key) => next[key] !== state[key])) {
    const differing = Object.entries(next).filter(([key, value]) => value !== DEFAULTS[key]);
    try {
      history[replace ? "replaceState" : "pushState"](null, "", `#${new URLSearchParams(differing)}`);
    } catch {
      // A notebook's frame has no address of its own.
    }
  }
  show(next);
}

// Selects a line or a node. A table cannot show it, so the reader is taken to a view that can.
function goTo({ file, line, side = "before", node }, more = {}, replace = false) {
  const own = nodes[side].get(node);
  const home = own?.home ?? (line ? functionAt(file, line, side) : null);
  let view = state.view;
  if (line && (view === "table" || (view === "graph" && !home))) view = "source";
  if (own && !line) view = "graph";
  go({
    view, side, entry: 0, file: line ? file : state.file, line: line ?? 0, node: own?.name ?? "",
    function: home?.name ?? state.function, ...(side === "after" && { after: 1 }), ...more,
  }, replace);
}

function goToEntry(entry, stop = entry.stops[0], replace = false) {
  const after = entry.kind === "change" && changes.length ? { after: 1 } : {};
  goTo(stop, { entry: entry.id, ...after }, replace);
}

// What the state selects, on both sides.
function resolve() {
  const { file, line, side, node } = state, other = side === "before" ? "after" : "before";
  const lines = { [side]: line, [other]: line && counterpart(file, line, side) };
  const on = (each) => {  // a statement of several lines may have all its nodes on one
    const whole = changesOnLine.of(lineKey(file, lines[each], each))[0]?.[each] ?? [];
    return [lines[each], ...whole].map((n) => nodesOnLine.of(lineKey(file, n, each))).find((all) => all.length) ?? [];
  };
  const own = nodes[side].get(node), twin = own && on(other).filter((each) => !each.text === !own.text);
  return {
    lines,
    nodes: { [side]: own ? [own] : on(side), [other]: twin?.length ? twin : on(other) },
    entry: entries[state.entry - 1],
    home: functions.find((home) => home.name === state.function),
    hidden: new Set(state.hide.split(",")),
    roles: selection?.term === state.term ? selection.roles : rolesOf(state.term),
    term: state.term,
  };
}

const isAboutTerm = (tuple) => !state.term || tuple.term === undefined || tuple.term === state.term;
const relationsAmong = (tuples) => marked.filter((relation) =>
  !selection.hidden.has(relation.name) && tuples.some((tuple) => tuple.relation === relation && isAboutTerm(tuple)));

// Scrolls one pane, and never the page around it, which may be a notebook.
function reveal(pane, element, { centre = false, margin = 30 } = {}) {
  const outer = pane.getBoundingClientRect(), inner = element.getBoundingClientRect();
  const shift = (start, size, paneStart, paneSize) => {
    const offset = start - paneStart, room = Math.min(margin, Math.max(0, (paneSize - size) / 2));
    if (offset >= room && offset + size <= paneSize - room) return 0;
    if (centre || size > paneSize) return offset - (paneSize - size) / 2;
    return offset < room ? offset - room : offset + size - paneSize + room;
  };
  pane.scrollBy(shift(inner.left, inner.width, outer.left, pane.clientWidth),
    shift(inner.top, inner.height, outer.top, pane.clientHeight));
}

// The step that a key asks for in a list of this length, if it asks for one.
function stepOf(event, position, length) {
  const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: 20, PageUp: -20, Home: -Infinity, End: Infinity };
  if (!(event.key in steps) || !length || event.altKey || event.ctrlKey || event.metaKey) return null;
  event.preventDefault();
  return Math.max(0, Math.min(length - 1, position + steps[event.key]));
}
