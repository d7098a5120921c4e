// Choosing a box on the map, by pointer or by keyboard, and filling the form that searches for it.

const LEAST_DRAG = 6; // screen px: less is a tap
const KEY_STEP = 12; // screen px
const HANDLE = 28; // screen px that take the pointer; less is drawn
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// Where each handle stands, in halves of the box's width and height.
const HANDLES = { nw: [0, 0], n: [1, 0], ne: [2, 0], w: [0, 1], e: [2, 1], sw: [0, 2], s: [1, 2], se: [2, 2] };

// The form gets a "change" event whenever the box changes.
export function selectBoxes(map, scene, bounds) {
  const element = map.getContainer();
  const toggle = document.getElementById("draw");
  const form = document.getElementById("selection");
  const [shade, edge, offer] = ["selection", "selection-edge", "offer"].map((className) =>
    L.polygon([], { className, interactive: false }).addTo(map),
  );
  const handles = Object.entries(HANDLES).map(([name, place]) => {
    const icon = L.divIcon({ className: `handle ${name}`, iconSize: [HANDLE, HANDLE] });
    return { name, place, marker: L.marker([0, 0], { icon, keyboard: false }) };
  });
  const [width, height] = scene.size;
  const parts = scene.parts ?? [];
  let drawing, box, press;

  const within = (value, most) => Math.round(Math.min(Math.max(value, 0), most));
  const ring = (sides) => L.rectangle(bounds(sides)).getLatLngs()[0];
  const onPage = ({ lat, lng }) => [within(lng, width), within(-lat, height)];
  const holds = ([x, y, w, h], { lat, lng }) => lng >= x && lng <= x + w && -lat >= y && -lat <= y + h;

  function choose(chosen) {
    box = chosen?.[2] > 0 && chosen[3] > 0 ? chosen : null;
    shade.setLatLngs(box ? [ring([0, 0, width, height]), ring(box)] : []);
    edge.setLatLngs(box ? ring(box) : []);
    offer.setLatLngs([]);
    for (const { place, marker } of handles) {
      if (box) marker.setLatLng([-box[1] - (place[1] * box[3]) / 2, box[0] + (place[0] * box[2]) / 2]).addTo(map);
      else marker.remove();
    }
    form.elements.region.value = box ?? "";
    form.hidden = !box && !drawing;
    form.querySelector("[data-empty]").hidden = Boolean(box);
    form.querySelectorAll("[data-drawn]").forEach((part) => (part.hidden = !box));
    form.dispatchEvent(new Event("change"));
  }

  function between([x1, y1], [x2, y2]) {
    choose([Math.min(x1, x2), Math.min(y1, y2), Math.abs(x2 - x1) || 1, Math.abs(y2 - y1) || 1]);
  }

  // The first part of the page at a point, or the next after the one that is chosen.
  function partAt(point) {
    const under = parts.filter((part) => holds(part, point));
    const at = under.findLastIndex((part) => `${part}` === `${box}`);
    return at < 0 && box ? (holds(box, point) ? box : under[0]) : under[at + 1];
  }

  function setDrawing(on) {
    drawing = on;
    toggle.setAttribute("aria-pressed", on);
    element.classList.toggle("drawing", on);
    map.dragging[on ? "disable" : "enable"]();
    choose(on ? box : null);
  }

  function nudge([dx, dy], resize) {
    const step = Math.max(1, Math.round(KEY_STEP * 2 ** -map.getZoom()));
    const [x, y, w, h] = box;
    if (resize) choose([x, y, within(w + dx * step, width - x) || w, within(h + dy * step, height - y) || h]);
    else choose([within(x + dx * step, width - w), within(y + dy * step, height - h), w, h]);
  }

  // What a drag does with the pointer's place. A handle moves its own sides and leaves the others.
  function dragOf(event) {
    const start = onPage(map.mouseEventToLatLng(event));
    const held = handles.find(({ marker }) => marker.getElement() === event.target);
    if (!held) return drawing ? (to) => between(start, to) : null;
    const [x, y, w, h] = box;
    const side = (to, axis, at, from, most) =>
      held.place[axis] === at ? within(from + to[axis] - start[axis], most) : from;
    return (to) =>
      between(
        [side(to, 0, 0, x, width), side(to, 1, 0, y, height)],
        [side(to, 0, 2, x + w, width), side(to, 1, 2, y + h, height)],
      );
  }

  toggle.onclick = () => {
    setDrawing(!drawing);
    if (drawing) element.focus();
  };

  element.addEventListener("pointerdown", (event) => {
    press = null; // a second finger makes it a pinch
    if (!event.isPrimary || event.button || event.target.closest(".leaflet-control")) return;
    if (event.shiftKey) setDrawing(true);
    press = { at: map.mouseEventToContainerPoint(event), drag: dragOf(event), moved: false };
    if (!press.drag) return;
    map.dragging.disable();
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    const point = map.mouseEventToLatLng(event);
    if (press) press.moved ||= press.at.distanceTo(map.mouseEventToContainerPoint(event)) > LEAST_DRAG;
    if (press?.moved) press.drag?.(onPage(point));
    const part = !press && !drawing && !box && event.pointerType === "mouse" && partAt(point);
    offer.setLatLngs(part ? ring(part) : []);
  });
  element.addEventListener("pointerup", (event) => {
    if (press && !press.moved && !press.drag) choose(partAt(map.mouseEventToLatLng(event)));
  });
  for (const end of ["pointerup", "pointercancel"]) {
    addEventListener(end, () => {
      press = null;
      if (!drawing) map.dragging.enable();
    });
  }
  element.addEventListener("pointerleave", () => offer.setLatLngs([]));
  map.on("dblclick", () => drawing || choose(null)); // it zooms, and its two clicks chose nothing

  element.addEventListener("keydown", (event) => {
    if (!(drawing || box) || event.target !== element) return;
    if (event.key === "Escape") setDrawing(false);
    else if (event.key === "Enter" && box) form.requestSubmit();
    else if (event.key === "Enter") {
      const middle = map.getBounds().pad(-0.35);
      between(onPage(middle.getNorthWest()), onPage(middle.getSouthEast()));
    } else if (box && event.key in ARROWS) nudge(ARROWS[event.key], event.shiftKey);
    else return;
    event.preventDefault();
    event.stopPropagation(); // or Leaflet would move the map as well
  });

  setDrawing(toggle.getAttribute("aria-pressed") === "true");
  choose(scene.selection);
}
