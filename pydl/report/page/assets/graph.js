// One function's flow graph, before and after. Each canvas scrolls, so it cannot be panned away.

const [LEAST_SCALE, MOST_SCALE, ZOOM_STEP] = [0.02, 4, 1.25];
const DIRECTIONS = { ArrowDown: [0, 1], ArrowUp: [0, -1], ArrowRight: [1, 0], ArrowLeft: [-1, 0] };
const middleOf = (element) => {
  const { x, y, width, height } = element.getBoundingClientRect();
  return [x + width / 2, y + height / 2];
};

class Canvas {
  constructor(side) {
    this.side = side;
    this.section = byId(`graph-${side}`);
    this.pane = this.section.querySelector(".canvas");
    this.pane.onpointerdown = (event) => this.drag(event);
    this.pane.onclick = (event) => this.dragged || this.select(event.target.closest(".node"));
    this.pane.onkeydown = (event) => this.walk(event);
    this.pane.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const factor = Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 120);
      graph.zoom(graph.scale * factor, this, [event.clientX, event.clientY]);
    }, { passive: false });
  }

  show(home, moved) {
    const isNew = home !== this.home;
    if (isNew) this.draw(home);
    const { nodes: picked, roles, entry } = selection, before = this.side === "before";
    const selected = new Set(picked[this.side].map((node) => node.name));
    const related = new Set((entry?.stops ?? []).filter((stop) => stop.access).flatMap(nodesOfStop));
    for (const element of this.elements) {
      const name = element.dataset.node;
      element.classList.toggle("selected", selected.has(name));
      if (!before) continue;
      element.classList.toggle("related", related.has(name));
      for (const [role, names] of Object.entries(roles)) element.classList.toggle(role, names.has(name));
      const holding = relationsAmong(tuplesAtNode.of(name));
      for (const mark of element.querySelectorAll(".mark")) {
        mark.classList.toggle("off", !holding.includes(marked[mark.dataset.overlay]));
      }
    }
    if (moved || isNew) this.revealSelection();
  }

  draw(home) {
    const picture = byId("pictures").children[home[this.side].picture];
    this.home = home;
    this.pane.innerHTML = picture?.textContent ?? "";  // Python has escaped the names
    if (!picture) this.pane.append(make("p.empty", {}, home.undrawn));
    this.svg = this.pane.querySelector("svg");
    this.elements = [...this.pane.querySelectorAll(".node")];
    for (const element of this.side === "before" ? this.elements : []) {
      element.dataset.access = accessAtNode.get(element.dataset.node) ?? "";
    }
    this.resize();
    this.pane.scrollTo(0, 0);
    const first = this.pane.querySelector(".statement") ?? this.elements[0];
    if (first) reveal(this.pane, first, { centre: true });
  }

  get size() { return [this.svg.viewBox.baseVal.width, this.svg.viewBox.baseVal.height]; }

  get anchor() { return this.pane.querySelector(".statement.selected") ?? this.pane.querySelector(".selected"); }

  revealSelection() {
    const target = this.anchor ?? this.nearby();
    if (target) reveal(this.pane, target, { centre: true });
  }

  // A deleted statement has no node in After, but it has neighbours there.
  nearby() {
    if (!state.line || this.home.file !== state.file) return null;
    const { rowOf } = files[state.file], row = rowOf[state.side].get(state.line);
    const distance = (element) => Math.abs((rowOf[this.side].get(nodes[this.side].get(element.dataset.node).line) ?? Infinity) - row);
    return this.elements.reduce((best, each) => distance(each) < distance(best) ? each : best, this.elements[0]);
  }

  // The part of the picture at the `fixed` point of the window stays there.
  resize(fixed) {
    if (!this.svg) return;
    const old = this.svg.getBoundingClientRect(), [width, height] = this.size.map((length) => length * graph.scale);
    Object.assign(this.svg.style, { width: `${width}px`, height: `${height}px` });
    if (!fixed) return;
    const now = this.svg.getBoundingClientRect(), [x, y] = fixed;
    this.pane.scrollBy(now.x + (x - old.x) * width / old.width - x, now.y + (y - old.y) * height / old.height - y);
  }

  select(element, replace) {
    if (element) goTo(placeOfNode(nodes[this.side].get(element.dataset.node)), {}, replace);
  }

  drag(start) {
    this.dragged = false;
    if (start.pointerType !== "mouse" || start.button || start.target === this.pane && start.offsetX >= this.pane.clientWidth) return;
    const { scrollLeft, scrollTop } = this.pane, listening = new AbortController(), { signal } = listening;
    addEventListener("pointermove", (event) => {
      const [across, down] = [event.clientX - start.clientX, event.clientY - start.clientY];
      this.dragged ||= Math.hypot(across, down) > 4;
      if (this.dragged) this.pane.scrollTo(scrollLeft - across, scrollTop - down);
    }, { signal });
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => listening.abort(), { signal });
  }

  // An arrow key goes to the nearest node that way.
  walk(event) {
    const direction = DIRECTIONS[event.key];
    if (!direction || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    if (event.shiftKey) return this.pane.scrollBy(...direction.map((step) => 80 * step));
    const from = this.anchor;
    if (!from) return this.select(this.pane.querySelector(".start") ?? this.elements[0], true);
    const [x, y] = middleOf(from), [dx, dy] = direction;
    let nearest, least = Infinity;
    for (const element of this.elements) {
      const box = element.getBoundingClientRect(), [ex, ey] = middleOf(element);
      const along = (ex - x) * dx + (ey - y) * dy;
      const aside = dy ? Math.max(0, box.left - x, x - box.right) : Math.abs(ey - y);
      if (along > 2 && along + 3 * aside < least) [nearest, least] = [element, along + 3 * aside];
    }
    this.select(nearest, true);
  }
}

const graph = {
  scale: 1,
  canvases: SIDES.map((side) => new Canvas(side)),

  get pane() { return (this.shown.find((canvas) => canvas.side === state.side) ?? this.canvases[0]).pane; },

  get shown() { return this.canvases.filter((canvas) => !canvas.section.hidden); },

  build() {
    byId("zoom-in").onclick = () => this.zoom(this.scale * ZOOM_STEP);
    byId("zoom-out").onclick = () => this.zoom(this.scale / ZOOM_STEP);
    byId("zoom-reset").onclick = () => this.zoom(1);
    byId("zoom-fit").onclick = () => this.zoom(Math.min(1.5, ...this.shown.filter((canvas) => canvas.svg).flatMap(
      ({ pane, size }) => [(pane.clientWidth - 4) / size[0], (pane.clientHeight - 4) / size[1]])));
    if (data.passes) byId("graph-after").firstElementChild.replaceWith(afterHeading());
  },

  show(moved) {
    const { home } = selection, paired = Boolean(state.after && home.after && !home.undrawn);
    const reshaped = paired === this.canvases[1].section.hidden;
    this.canvases[1].section.hidden = !paired;
    byId("graph").classList.toggle("paired", paired);
    for (const canvas of this.shown) {
      canvas.resize();
      canvas.show(home, moved || reshaped);
    }
  },

  zoom(scale, pointedAt, point) {
    this.scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, scale));
    byId("zoom-reset").textContent = `${Math.round(100 * this.scale)}%`;
    for (const canvas of this.shown) {
      canvas.resize(canvas === pointedAt ? point : middleOf(canvas.anchor ?? canvas.pane));
      if (canvas !== pointedAt) canvas.revealSelection();
    }
  },
};
