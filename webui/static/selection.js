// Choosing a box on the map, by pointer or by keyboard, and filling the form that searches for it.

const LEAST_DRAG = 6; // screen px: less is a tap
const KEY_STEP = 12; // screen px
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function selectBoxes(map, scene, bounds) {
  const element = map.getContainer();
  const toggle = document.getElementById("draw");
  const form = document.getElementById("selection");
  const shade = L.polygon([], { className: "selection", interactive: false }).addTo(map);
  const edge = L.polygon([], { className: "selection-edge", interactive: false }).addTo(map);
  const [width, height] = scene.size;
  let drawing, box, start;

  const within = (value, most) => Math.round(Math.min(Math.max(value, 0), most));
  const ring = (sides) => L.rectangle(bounds(sides)).getLatLngs()[0];
  const onPage = ({ lat, lng }) => [within(lng, width), within(-lat, height)];

  function choose(chosen) {
    box = chosen?.[2] > 0 && chosen[3] > 0 ? chosen : null;
    shade.setLatLngs(box ? [ring([0, 0, width, height]), ring(box)] : []);
    edge.setLatLngs(box ? ring(box) : []);
    form.elements.region.value = box ?? "";
    form.querySelector("[data-empty]").hidden = Boolean(box);
    form.querySelectorAll("[data-drawn]").forEach((part) => (part.hidden = !box));
  }

  function between(one, other) {
    const [[x1, y1], [x2, y2]] = [onPage(one), onPage(other)];
    choose([Math.min(x1, x2), Math.min(y1, y2), Math.abs(x2 - x1), Math.abs(y2 - y1)]);
  }

  function setDrawing(on) {
    drawing = on;
    toggle.setAttribute("aria-pressed", on);
    element.classList.toggle("drawing", on);
    form.hidden = !on;
    map.dragging[on ? "disable" : "enable"]();
    if (!on) choose(null);
  }

  function nudge([dx, dy], resize) {
    const step = Math.max(1, Math.round(KEY_STEP * 2 ** -map.getZoom()));
    const [x, y, w, h] = box;
    if (resize) choose([x, y, within(w + dx * step, width - x) || w, within(h + dy * step, height - y) || h]);
    else choose([within(x + dx * step, width - w), within(y + dy * step, height - h), w, h]);
  }

  toggle.onclick = () => {
    setDrawing(!drawing);
    if (drawing) element.focus();
  };

  element.addEventListener("pointerdown", (event) => {
    start = null; // a second finger makes it a pinch
    if (!event.isPrimary || event.button || event.target.closest(".leaflet-control")) return;
    if (event.shiftKey) setDrawing(true);
    if (!drawing) return;
    start = map.mouseEventToLatLng(event);
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    if (start && map.latLngToContainerPoint(start).distanceTo(map.mouseEventToContainerPoint(event)) > LEAST_DRAG) {
      between(start, map.mouseEventToLatLng(event));
    }
  });
  for (const end of ["pointerup", "pointercancel"]) element.addEventListener(end, () => (start = null));

  element.addEventListener("keydown", (event) => {
    if (!drawing || event.target !== element) return;
    if (event.key === "Escape") setDrawing(false);
    else if (event.key === "Enter" && box) form.requestSubmit();
    else if (event.key === "Enter") {
      const middle = map.getBounds().pad(-0.35);
      between(middle.getNorthWest(), middle.getSouthEast());
    } else if (box && event.key in ARROWS) nudge(ARROWS[event.key], event.shiftKey);
    else return;
    event.preventDefault();
    event.stopPropagation(); // or Leaflet would move the map as well
  });

  setDrawing(toggle.getAttribute("aria-pressed") === "true");
  choose(scene.selection);
}
