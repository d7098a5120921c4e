// Deep zoom on a page, or a plain picture to crop. At zoom 0 a pixel of the page is a pixel of the screen.

import { offerCiting, offerText } from "./citing.js";
import { selectBoxes } from "./selection.js";

const TILE = 256; // screen px. Each is fetched twice as fine, for sharp type between zoom levels.
const SEAM = 0.6; // screen px that tiles overlap, or the dark ground shows between them when they are scaled
const MAX_ZOOM = 2;
const OPENING_ZOOM = 0.5; // at most, so that a small advert is seen with what surrounds it
const WORD_HEIGHT = 16; // screen px, on opening at found words
const FORM_HEIGHT = 80; // screen px, left free under a picture to crop

const element = document.getElementById("map");
const scene = JSON.parse(element.dataset.scene);
const [width, height] = scene.size;
const bounds = ([x, y, w, h]) => L.latLngBounds([-y, x], [-y - h, x + w]);
const page = bounds([0, 0, width, height]);
const stillness = matchMedia("(prefers-reduced-motion: reduce)").matches;

const PageTiles = L.TileLayer.extend({
  region({ x, y, z }) {
    const span = TILE * 2 ** -z;
    return [x * span, y * span, Math.min(span, width - x * span), Math.min(span, height - y * span)];
  },
  getTileUrl(place) {
    const region = this.region(place);
    const size = region.slice(2).map((side) => Math.ceil(side * 2 ** (place.z + 1)));
    return `${scene.tiles}/${region}/${size}/0/default.jpg`;
  },
  // Tiles at the right and bottom edges are smaller than the rest.
  fit({ tile, coords }) {
    const [, , w, h] = this.region(coords);
    Object.assign(tile.style, { width: `${w * 2 ** coords.z + SEAM}px`, height: `${h * 2 ** coords.z + SEAM}px` });
  },
});

function outline(box, className) {
  return L.rectangle(bounds(box), { className, interactive: false });
}

function layerOf(name, areas) {
  const shapes = areas.flatMap((boxes, n) =>
    boxes.map((box) => {
      const shape = outline(box, n % 2 ? `${name} odd` : name);
      return name === "articles" ? shape.bindTooltip(`${n + 1}`, { permanent: true, direction: "center" }) : shape;
    }),
  );
  return L.layerGroup(shapes);
}

const map = L.map(element, {
  crs: L.CRS.Simple,
  minZoom: Math.min(-1, Math.floor(Math.log2(TILE / Math.max(width, height)))),
  maxZoom: MAX_ZOOM,
  zoomSnap: 0.25,
  maxBounds: page.pad(0.6),
  attributionControl: false,
  boxZoom: false,
  zoomAnimation: !stillness,
  fadeAnimation: !stillness,
});

if (scene.tiles) offerText(map, bounds); // first, since its panel narrows the map
const marks = Object.entries(scene.marks ?? {}).flatMap(([name, boxes]) => boxes.map((box) => outline(box, name)));
const words = scene.marks?.word ?? [];
if (words.length) map.fitBounds(words.map(bounds), { maxZoom: Math.log2(WORD_HEIGHT / words[0][3]), padding: [60, 60] });
else if (marks.length) map.fitBounds(L.featureGroup(marks).getBounds().pad(0.12), { maxZoom: OPENING_ZOOM });
else map.fitBounds(page.pad(0.02), { paddingBottomRight: [0, scene.picture ? FORM_HEIGHT : 0] });

if (scene.tiles) {
  const tiles = new PageTiles("", { tileSize: TILE, bounds: page, minZoom: map.getMinZoom(), maxNativeZoom: -1 });
  tiles.on("tileload", tiles.fit).addTo(map);
} else L.imageOverlay(scene.picture, page, { pane: "tilePane" }).addTo(map);
marks.forEach((mark) => mark.addTo(map));

for (const box of document.querySelectorAll("[data-layer]")) {
  const layer = layerOf(box.dataset.layer, scene.layers[box.dataset.layer]);
  box.checked = sessionStorage[box.dataset.layer] === "true"; // the choice holds from page to page
  box.onchange = () => {
    sessionStorage[box.dataset.layer] = box.checked;
    if (box.checked) layer.addTo(map);
    else layer.remove();
  };
  box.onchange();
}

if (scene.tiles) offerCiting();
selectBoxes(map, scene, bounds);

addEventListener("keydown", (event) => {
  const rel = { PageUp: "prev", PageDown: "next" }[event.key];
  if (rel && !event.ctrlKey && !event.target.closest("#text, dialog")) document.querySelector(`a[rel=${rel}]`)?.click();
});
