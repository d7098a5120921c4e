// Deciding by keyboard. A note that was typed is saved on stepping away.

const form = document.getElementById("decision");
const note = form.elements.note;
const press = (action) => form.querySelector(`[value=${action}]`)?.click();

function nextView() {
  const views = [...document.querySelectorAll("[name=view]")];
  views[(views.findIndex((view) => view.checked) + 1) % views.length]?.click();
}

const KEYS = {
  a: () => press("accepted"),
  r: () => press("rejected"),
  u: () => press("undo"),
  n: () => note.focus(),
  v: nextView,
  arrowleft: () => document.querySelector(".steps [rel=prev]")?.click(),
  arrowright: () => document.querySelector(".steps [rel=next]")?.click(),
};

for (const link of document.querySelectorAll(".steps [rel]")) {
  link.onclick = (event) => {
    if (note.value === note.defaultValue) return;
    event.preventDefault();
    press(link.rel);
  };
}

addEventListener("keydown", (event) => {
  // A key that is held down must not decide outcomes that nobody has seen.
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (event.target === note) return event.key === "Escape" && note.blur();
  const act = KEYS[event.key.toLowerCase()];
  if (!act || (event.target.type === "radio" && event.key.startsWith("Arrow"))) return;
  event.preventDefault();
  act();
});
