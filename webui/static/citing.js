// The viewer's text, clippings and citations. They are of the chosen box, or else of the whole page.

export function offerCiting() {
  const form = document.getElementById("selection");
  const dialog = document.getElementById("citation");
  const [text, said] = [dialog.querySelector("textarea"), dialog.querySelector("[role=status]")];
  let citation;

  function ofBox(address) {
    const url = new URL(address, location.href);
    url.searchParams.set("region", form.elements.region.value);
    return url;
  }

  async function copy(what, name) {
    try {
      await navigator.clipboard.writeText(what);
      said.textContent = `The ${name} is copied.`;
    } catch {
      // Over plain HTTP, browsers give the clipboard only to localhost.
      const at = text.value.indexOf(what);
      text.focus();
      text.setSelectionRange(at, at + what.length);
      said.textContent = document.execCommand("copy") ? `The ${name} is copied.` : "It is selected: copy it from there.";
    }
  }

  async function open() {
    try {
      citation = await (await fetch(ofBox(dialog.dataset.source))).json();
    } catch {
      citation = { error: "The server did not answer." };
    }
    text.value = citation.text ?? "";
    said.textContent = citation.error ?? "";
    dialog.showModal();
  }

  form.addEventListener("change", () => {
    document.querySelectorAll("a[data-of-box]").forEach((link) => (link.href = ofBox(link.href)));
  });
  document.querySelectorAll("[data-cite]").forEach((button) => (button.onclick = open));
  dialog.querySelector("[data-copy=text]").onclick = () => copy(citation.text, "citation");
  dialog.querySelector("[data-copy=url]").onclick = () => copy(citation.url, "link");
}

export function offerText(map, bounds) {
  const [toggle, panel] = ["show-text", "text"].map((id) => document.getElementById(id));
  const buttons = [...panel.querySelectorAll("[data-boxes]")];
  const boxesOf = (button) => JSON.parse(button.dataset.boxes).map(bounds);
  const lit = L.featureGroup().addTo(map);

  function show(on) {
    sessionStorage.text = on; // the choice holds from page to page
    toggle.setAttribute("aria-pressed", on);
    panel.hidden = !on;
    if (!on) lit.clearLayers();
    map.invalidateSize();
    panel.querySelector("[aria-current]")?.scrollIntoView();
  }

  // The text follows the part of the page that is chosen.
  function follow({ currentTarget: form }) {
    if (!form.elements.region.value) return;
    const middle = bounds(form.elements.region.value.split(",").map(Number)).getCenter();
    const found = buttons.find((button) => boxesOf(button).some((box) => box.contains(middle)))?.closest("article");
    if (!found || found.hasAttribute("aria-current")) return;
    panel.querySelector("[aria-current]")?.removeAttribute("aria-current");
    found.setAttribute("aria-current", true);
    found.scrollIntoView();
  }

  toggle.onclick = () => show(panel.hidden);
  document.getElementById("selection").addEventListener("change", follow);
  for (const button of buttons) {
    button.onclick = () => {
      lit.clearLayers();
      for (const box of boxesOf(button)) L.rectangle(box, { className: "passage", interactive: false }).addTo(lit);
      map.fitBounds(lit.getBounds().pad(0.05), { maxZoom: 0 });
    };
  }
  show(sessionStorage.text === "true");
}
