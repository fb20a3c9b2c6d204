// The editor's browser half: it draws, and moves corners. widget.py computes every curve.

const LEFT = 75, RIGHT = 795, PLOT = [8, 168], SECTION = [180, 430]; // in the drawing's units
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const PAGE = `
  <div class="controls">
    <label><span></span> <input type="number" step="any"></label>
    <button value="fit">Fit from this shape</button>
    <button value="undo" title="Ctrl+Z">Undo</button>
    <button value="reset">Start again</button>
    <small>● Readings</small>
    <small class="predicted-key">── Model</small>
    <small class="regional-key">- - Regional</small>
  </div>
  <div role="status"></div>
  <svg viewBox="0 0 805 472">
    <g class="frame"></g>
    <svg x="${LEFT}" y="${PLOT[0]}" width="${RIGHT - LEFT}" height="${PLOT[1] - PLOT[0]}"
         viewBox="${LEFT} ${PLOT[0]} ${RIGHT - LEFT} ${PLOT[1] - PLOT[0]}">
      <polyline class="regional"/><polyline class="predicted"/>
    </svg>
    <polygon class="body"/><g class="corners"></g>
  </svg>`;

const rescale = (value, [a, b], [c, d]) => c + ((value - a) / (b - a)) * (d - c);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function add(parent, tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function render({ model, el }) {
  el.classList.add("gravlib-editor");
  el.dataset.lmSuppressShortcuts = true; // or JupyterLab takes the arrows to change cell
  el.innerHTML = PAGE;
  const find = (selector) => el.querySelector(selector);
  const svg = find("svg"), body = find(".body"), handles = find(".corners"), input = find("input");
  const frame = () => model.get("frame");
  const toX = (distance) => rescale(distance, frame().distance.ends, [LEFT, RIGHT]);
  const toY = (depth) => rescale(depth, frame().depth.ends, SECTION);
  const toPlot = (value) => rescale(value, frame().anomaly.ends, PLOT);
  const curve = (values, scale) => values.map((v, i) => [toX(frame().stations[i]), scale(v)]);
  const outline = () => model.get("corners").map(([x, depth]) => [toX(x), toY(depth)]);

  function drawFrame() {
    const { distance, anomaly, depth, observed, ground, contrast } = frame();
    const layer = find(".frame"), surface = curve(ground, toY);
    layer.replaceChildren();
    const sides = [[RIGHT, surface.at(-1)[1]], [RIGHT, SECTION[1]], [LEFT, SECTION[1]]];
    add(layer, "polygon", { class: "rock", points: [[LEFT, surface[0][1]], ...surface, ...sides] });
    for (const [axis, [top, foot], scale] of [[anomaly, PLOT, toPlot], [depth, SECTION, toY]]) {
      add(layer, "rect", { x: LEFT, y: top, width: RIGHT - LEFT, height: foot - top });
      const transform = `translate(14 ${(top + foot) / 2}) rotate(-90)`;
      add(layer, "text", { transform, "text-anchor": "middle" }, axis.label);
      for (const [at, name] of axis.ticks) {
        add(layer, "line", { x1: LEFT, x2: RIGHT, y1: scale(at), y2: scale(at) });
        add(layer, "text", { x: LEFT - 6, y: scale(at) + 4, "text-anchor": "end" }, name);
      }
    }
    for (const [at, name] of distance.ticks) {
      add(layer, "line", { x1: toX(at), x2: toX(at), y1: SECTION[0], y2: SECTION[1] });
      add(layer, "text", { x: toX(at), y: SECTION[1] + 16, "text-anchor": "middle" }, name);
    }
    add(layer, "text", { x: (LEFT + RIGHT) / 2, y: 466, "text-anchor": "middle" }, distance.label);
    for (const [cx, cy] of curve(observed, toPlot)) add(layer, "circle", { cx, cy, r: 2.2 });
    find("label span").textContent = contrast;
    drawBody();
    drawResponse();
  }

  function drawBody() {
    const points = outline();
    body.setAttribute("points", points);
    // The handles are kept, so that the one in hand keeps the pointer and the focus.
    while (handles.children.length > points.length) handles.lastChild.remove();
    points.forEach(([x, y], i) => {
      const handle = handles.children[i] ??
        add(handles, "circle", { r: 7, tabindex: 0, "aria-label": `Corner ${i + 1}` });
      handle.setAttribute("cx", x);
      handle.setAttribute("cy", y);
    });
  }

  function drawResponse() {
    const { predicted, regional, status } = model.get("response");
    find(".predicted").setAttribute("points", curve(predicted, toPlot));
    find(".regional").setAttribute("points", curve(regional, toPlot));
    find("[role=status]").textContent = status;
  }

  function groundAt(x) {
    const { stations, ground } = frame(), next = stations.findIndex((at) => at > x);
    if (next <= 0) return ground.at(next);
    return rescale(x, stations.slice(next - 1, next + 1), ground.slice(next - 1, next + 1));
  }

  // From the drawing to metres, inside the section and under the ground.
  function toCorner([x, y]) {
    const { distance, depth } = frame();
    const along = rescale(clamp(x, LEFT, RIGHT), [LEFT, RIGHT], distance.ends);
    return [along, clamp(rescale(y, SECTION, depth.ends), groundAt(along), depth.ends[1])];
  }

  function save(name, value) {
    model.set(name, value);
    model.save_changes();
  }

  // The shapes to go back to. One is kept before each gesture, whether or not that changes anything.
  const history = [];
  const state = () => JSON.stringify([model.get("corners"), model.get("contrast"), frame()]);
  function remember() {
    if (history.at(-1) !== state()) history.push(state());
  }
  function undo() {
    while (history.at(-1) === state()) history.pop();
    if (!history.length) return;
    const [corners, contrast, axes] = JSON.parse(history.pop());
    model.set("frame", axes);
    model.set("contrast", contrast);
    save("corners", corners);
  }

  const indexOf = (node) => [...handles.children].indexOf(node);
  function pointer({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [x, y];
  }

  // Move one corner, or with an index of -1 all of them.
  function shift(points, index, [dx, dy]) {
    const moved = points.map(([x, y]) => toCorner([x + dx, y + dy]));
    save("corners", index < 0 ? moved : model.get("corners").with(index, moved[index]));
  }

  let held = null;
  svg.onpointerdown = (event) => {
    if (event.button || (event.target !== body && indexOf(event.target) < 0)) return;
    remember();
    held = { points: outline(), index: indexOf(event.target), from: pointer(event) };
    event.target.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (held) shift(held.points, held.index, pointer(event).map((at, i) => at - held.from[i]));
  };
  svg.onpointerup = svg.onpointercancel = () => (held = null);

  svg.ondblclick = (event) => {
    const corners = model.get("corners"), index = indexOf(event.target), [x, y] = pointer(event);
    remember();
    if (index >= 0) {
      if (corners.length > 3) save("corners", corners.toSpliced(index, 1));
    } else if (y > SECTION[0] && y < SECTION[1]) {
      // The new corner goes into the edge that it lengthens least.
      const detours = outline().map(([a, b], i, points) => {
        const [c, d] = points.at(i - 1);
        return Math.hypot(x - a, y - b) + Math.hypot(x - c, y - d) - Math.hypot(a - c, b - d);
      });
      save("corners", corners.toSpliced(detours.indexOf(Math.min(...detours)), 0, toCorner([x, y])));
    }
  };

  handles.onkeydown = (event) => {
    if (!(event.key in ARROWS)) return;
    event.preventDefault();
    if (!event.repeat) remember();
    shift(outline(), indexOf(event.target), ARROWS[event.key].map((way) => 3 * way));
  };

  const buttons = el.querySelectorAll("button");
  const setBusy = (busy) => buttons.forEach((button) => (button.disabled = busy));
  for (const button of buttons) {
    button.onclick = () => {
      if (button.value === "undo") return undo();
      remember();
      setBusy(true);
      model.send(button.value);
    };
  }
  el.tabIndex = -1; // so that a click anywhere in it takes the keys
  el.onkeydown = (event) => {
    if (event.key !== "z" || !(event.ctrlKey || event.metaKey) || event.target === input) return;
    event.preventDefault();
    undo();
  };
  function drawContrast() {
    // A number that is being typed, such as 0.0, is left as it is.
    if (input.valueAsNumber !== model.get("contrast")) input.value = model.get("contrast");
  }
  input.oninput = () => input.value && save("contrast", input.valueAsNumber);
  input.onfocus = remember;
  input.onblur = drawContrast;

  model.on("msg:custom", () => setBusy(false));
  model.on("change:frame", drawFrame);
  model.on("change:corners", drawBody);
  model.on("change:response", drawResponse);
  model.on("change:contrast", drawContrast);
  drawContrast();
  drawFrame();
}

export default { render };
