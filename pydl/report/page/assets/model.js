// The page's data, with the indexes that the views share.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { files, functions, entries, relations } = data;
const SIDES = ["before", "after"];
const SIGNS = {
  race: "●", possible: "○", silenced: "◌", changed: "~", moved: "↕", deleted: "−", inserted: "+",
};

// Strings among the children become text, never markup.
function make(tag, properties, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = Object.assign(document.createElement(name), properties);
  element.classList.add(...classes.filter(Boolean));
  for (const child of children.flat(2)) if (child || child === 0) element.append(child);
  return element;
}

class Groups extends Map {
  add(key, value) { this.has(key) ? this.get(key).push(value) : this.set(key, [value]); }
  of(key) { return this.get(key) ?? []; }
}

const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const lineKey = (file, line, side = "before") => `${side} ${file} ${line}`;
const placeName = ({ file, line, node }) =>
  !line ? node ?? "" : files.length > 1 ? `${files[file].name}:${line}` : `line ${line}`;

const nodes = { before: new Map(), after: new Map() };
const nodesOnLine = new Groups();
for (const home of functions) {
  for (const side of SIDES.filter((side) => home[side])) {
    const part = home[side];
    for (const [name, text, file, line] of part.nodes) {
      const node = { name, text, file, line, side, home };
      nodes[side].set(name, node);
      if (!line) continue;
      nodesOnLine.add(lineKey(file, line, side), node);
      home.file = file;
      part.first = Math.min(part.first ?? line, line);
      part.last = Math.max(part.last ?? line, line);
    }
  }
}
const placeOfNode = ({ name, file, line, side }) => ({ node: name, file, line, side });

// A value is a node, an operation with a place, or plain text.
const values = data.values.map((value) => {
  if (typeof value === "string") return { text: value };
  const node = nodes.before.get(value.node);
  return node ? { ...value, code: node.text, file: node.file, line: node.line } : value;
});
const hasPlace = (value) => Boolean(value.line || value.node);
const placeOfValue = ({ file, line, node }) => ({ file, line, node });
const rowsOf = (name) => relations.find((relation) => relation.name === name)?.rows ?? [];

// A tuple of a chosen relation stands at every node and operation that it names.
const marked = relations.filter((relation) => relation.mark);
const tuplesAt = new Groups(), terms = new Set();
for (const relation of marked) {
  const about = relation.columns.findIndex((column) => column.kind === "subject");
  relation.placed = relation.columns.some((column) => ["node", "op"].includes(column.kind));
  for (const row of relation.placed ? relation.rows : []) {
    const term = about < 0 ? undefined : values[row[about]].text;
    if (about >= 0) terms.add(term);
    for (let column = 0; column < row.length; column++) {
      const value = values[row[column]];
      if (hasPlace(value) && row.indexOf(row[column]) === column) tuplesAt.add(value, { relation, row, column, term });
    }
  }
}
const tuplesAtNode = new Groups(), placesOnLine = new Groups();
for (const [value, tuples] of tuplesAt) {
  if (value.node) tuplesAtNode.set(value.node, tuples);
  if (value.line) placesOnLine.add(lineKey(value.file, value.line), value);
}
// That no relation holds for a term is worth seeing too.
const computed = marked.some((relation) => relation.columns.some((column) => column.type === "Term"))
  ? rowsOf("Comp").map((row) => row.map((id) => values[id])) : [];
for (const [, term] of computed) terms.add(term.text);
if (data.term) terms.add(data.term);

function termsIn(home) {
  const named = (home?.before.nodes ?? []).flatMap(([name]) => tuplesAtNode.of(name).map((tuple) => tuple.term));
  const own = computed.filter(([{ node }]) => nodes.before.get(node)?.home === home);
  return new Set([...named, ...own.map(([, term]) => term.text)].filter((term) => term !== undefined));
}

// The nodes that use a term or a variable, and those that modify it.
function rolesOf(term) {
  const seconds = (name, test) => (term ? rowsOf(name) : []).filter((row) => test(row.map((id) => values[id]?.text)));
  const operands = new Set([term, ...seconds("Operand", ([whole]) => whole === term).map((row) => values[row[1]].text)]);
  const at = (name, test) => seconds(name, (texts) => test(texts[1])).map((row) => values[row[0]].node);
  return {
    uses: new Set(["Comp", "Use"].flatMap((name) => at(name, (text) => text === term))),
    modifies: new Set(at("Mod", (text) => operands.has(text))),
  };
}

// Where the rules neither look for races nor drive a pass, their short results are the findings.
const MOST_LISTED = 100;
if (data.verdict === null && !data.passes?.askedFor) {
  const short = marked.filter((relation) => relation.placed && relation.count <= MOST_LISTED);
  entries.unshift(...short.flatMap((relation) => relation.rows.map((row) => {
    const cells = row.map((id) => values[id]), [first, ...others] = cells.filter(hasPlace);
    const words = cells.map((cell, at) => (cells.length > 1 ? `${relation.columns[at].name}: ` : "") + (cell.code || cell.text));
    const stops = [{ text: words.join(", "), ...placeOfValue(first ?? {}) }];
    stops.push(...others.map((cell) => ({ text: words[cells.indexOf(cell)], ...placeOfValue(cell) })));
    if (relation.meaning) stops.push({ text: relation.meaning });
    return { kind: "result", tag: relation.name, stops };
  }).sort(({ stops: [a] }, { stops: [b] }) => a.file - b.file || a.line - b.line)));
}

const entriesOnLine = new Groups(), accessOnLine = new Map(), accessAtNode = new Map();
// Of a line's nodes, those that the relations name are the ones that access.
function nodesOfStop({ file, line, node }) {
  if (node) return [node];
  const all = nodesOnLine.of(lineKey(file, line)).filter((each) => each.text).map((each) => each.name);
  const named = all.filter((name) => tuplesAtNode.has(name));
  return named.length ? named : all;
}
entries.forEach((entry, index) => {
  entry.id = index + 1;
  const own = entry.stops.filter((stop, position) => stop.access || !position);
  for (const key of new Set(own.map((stop) => lineKey(stop.file, stop.line)))) entriesOnLine.add(key, entry);
  for (const stop of own.filter((stop) => stop.access)) {  // the gravest come first, and stay
    const key = lineKey(stop.file, stop.line);
    if (!accessOnLine.has(key)) accessOnLine.set(key, entry.kind);
    for (const name of nodesOfStop(stop)) if (!accessAtNode.has(name)) accessAtNode.set(name, entry.kind);
  }
});

const changesOnLine = new Groups(), changes = [];
files.forEach((file, index) => {
  file.rows ??= file.before.map((_, line) => [line + 1, line + 1]);
  file.links ??= [];
  file.rowOf = Object.fromEntries(SIDES.map((side, at) => [side, new Map(file.rows.map((row, n) => [row[at], n]))]));
  const own = (file.changes ?? []).map((change) => {
    const side = change.before.length ? "before" : "after", line = change[side][0];
    for (const each of SIDES) for (const n of change[each]) changesOnLine.add(lineKey(index, n, each), change);
    return Object.assign(change, { place: { file: index, line, side }, row: file.rowOf[side].get(line) });
  });
  changes.push(...own.sort((a, b) => a.row - b.row));
});

// The line of the other version that stands for this one, or 0.
function counterpart(file, line, side) {
  const other = side === "before" ? "after" : "before";
  const own = changesOnLine.of(lineKey(file, line, side));
  const linked = own.find((change) => change[other].length);
  if (linked) return linked[other][linked[side].indexOf(line)] ?? linked[other].at(-1);
  const { rows, rowOf, links } = files[file], at = SIDES.indexOf(side);
  const pair = links.find((link) => link[at] === line) ?? rows[rowOf[side].get(line)];
  return own.length || !pair ? 0 : pair[1 - at];
}

// The remark on a new line of After stands at one of the statements around it, or between them.
// Of several, those that begin with a part of the line are about it.
function remarksAround(file, line) {
  const { rows, rowOf, after } = files[file], near = [];
  for (const step of [-1, 1]) {
    for (let row = rowOf.after.get(line); rows[row]; row += step) {
      const key = lineKey(file, rows[row][0]);
      if (rows[row][0]) near.push(...entriesOnLine.of(key).filter((entry) => entry.kind === "change"));
      if (nodesOnLine.of(key).some((node) => node.text)) break;
    }
  }
  const code = make("code", { innerHTML: after[line - 1] }).textContent.replace(/\s/g, "");
  const fitting = near.filter((entry) => code.includes(entry.stops[0].text.split(" ")[0]));
  return fitting.length ? fitting : near;
}

function functionAt(file, line, side) {
  const holds = (home) => home.file === file && home[side]?.first <= line && line <= home[side].last;
  return nodesOnLine.of(lineKey(file, line, side))[0]?.home ?? functions.find(holds);
}

const chip = (relation) => make(`span.chip.${relation.color}`, { title: relation.name }, make("b", {}, relation.mark));
