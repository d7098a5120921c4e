// The blink can be stopped and stepped, and starts so for those who ask for less motion.

const compare = document.querySelector(".compare");
const flip = document.getElementById("flip");

function hold(picture) {
  compare.dataset.held = picture;
  flip.textContent = picture === "artwork" ? "Show the printing" : "Show the artwork";
}

flip.onclick = () => hold(compare.dataset.held === "artwork" ? "printing" : "artwork");
if (matchMedia("(prefers-reduced-motion: reduce)").matches) hold("artwork");

// The view holds from one printing to the next.
const views = [...compare.querySelectorAll("[name=view]")];
for (const view of views) {
  view.checked ||= view.id === sessionStorage.view;
  view.onchange = () => (sessionStorage.view = view.id);
}
for (const box of compare.querySelectorAll("#marks, #larger")) {
  if (box.id in sessionStorage) box.checked = sessionStorage[box.id] === "true";
  box.onchange = () => (sessionStorage[box.id] = box.checked);
}
