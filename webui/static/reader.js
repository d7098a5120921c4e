// A comic, one panel at a time. The address ends in #page.panel, so that a place can be kept and shared.

const LEAST_SWIPE = 40; // px
const MOST_TAP = 10; // px
const BACK_ZONE = 0.3; // of the screen's width, on the side one came from

const screen = document.getElementById("screen");
const image = screen.querySelector("img");
const [back, on, whole, position] = ["back", "on", "whole", "position"].map((id) => document.getElementById(id));
const rightwards = JSON.parse(screen.dataset.rtl) ? -1 : 1;
const stops = JSON.parse(screen.dataset.pages).flatMap((page, n) =>
  page.panels.map((url, panel) => ({ page, url, panel: panel + 1, name: `#${n + 1}.${panel + 1}` })),
);
let at = 0;
let pressed = null;

function show(index, wholePage = false) {
  at = Math.min(Math.max(index, 0), stops.length - 1);
  const { page, url, panel, name } = stops[at];
  const place = wholePage ? `Page ${page.number}` : `Page ${page.number}, panel ${panel} of ${page.panels.length}`;
  image.src = wholePage ? page.whole : url;
  image.alt = place;
  position.textContent = at === stops.length - 1 ? `${place}. The end` : place;
  whole.setAttribute("aria-pressed", wholePage);
  back.disabled = at === 0;
  on.disabled = at === stops.length - 1;
  history.replaceState(null, "", name);
  if (stops[at + 1]) new Image().src = stops[at + 1].url;
}

const showAddressed = () => show(stops.findIndex((stop) => stop.name === location.hash));

back.onclick = () => show(at - 1);
on.onclick = () => show(at + 1);
whole.onclick = () => show(at, whole.getAttribute("aria-pressed") === "false");
addEventListener("hashchange", showAddressed);

screen.addEventListener("pointerdown", (event) => (pressed = event.isPrimary && !event.button ? event : null));
screen.addEventListener("pointerup", (event) => {
  if (!pressed) return;
  const [dx, dy] = [event.clientX - pressed.clientX, event.clientY - pressed.clientY];
  pressed = null;
  if (Math.abs(dx) > Math.max(LEAST_SWIPE, Math.abs(dy))) show(at - Math.sign(dx) * rightwards);
  else if (Math.hypot(dx, dy) < MOST_TAP) {
    const across = event.clientX / innerWidth;
    show((rightwards > 0 ? across : 1 - across) < BACK_ZONE ? at - 1 : at + 1);
  }
});

addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || (event.key === " " && event.target.closest("button"))) return;
  const step = {
    ArrowRight: rightwards,
    ArrowLeft: -rightwards,
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: 1,
    PageUp: -1,
    " ": event.shiftKey ? -1 : 1,
    Home: -stops.length,
    End: stops.length,
  }[event.key];
  if (!step) return;
  event.preventDefault();
  show(at + step);
});

showAddressed();
