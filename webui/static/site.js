// What every page has: uploads by drop or paste with progress, and parts that follow a running job.

import { droppedFiles } from "./dropped.js";

const POLL_MS = 700;
const RETRY_MS = 5000;
const MEGABYTE = 2 ** 20;

function refuse(form, message) {
  const notice = form.querySelector("[data-refusal]");
  notice.textContent = message;
  notice.hidden = !message;
}

// Sent by script, so that a refusal leaves the form as it was filled in.
function upload(form) {
  const data = new FormData(form);
  const limit = Number(document.body.dataset.uploadLimit);
  const bytes = [...data.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
  const bar = form.querySelector("progress");
  const settle = (message) => {
    refuse(form, message);
    bar.hidden = true;
    if ("atOnce" in form.dataset || "onChoice" in form.dataset) form.querySelectorAll("[type=file]").forEach((input) => (input.value = ""));
  };
  if (!bar.hidden) return;
  if (bytes > limit) {
    settle(`That is ${Math.ceil(bytes / MEGABYTE)} MB, and an upload may have ${limit / MEGABYTE} MB. Send less at a time.`);
    return;
  }
  const request = new XMLHttpRequest();
  request.open("POST", form.action);
  request.setRequestHeader("Accept", "application/json");
  request.responseType = "json";
  request.upload.onprogress = (event) => (bar.value = event.loaded / event.total);
  request.upload.onload = () => bar.removeAttribute("value");
  request.onerror = () => settle("The server did not answer. Check that it is running, and try again.");
  request.onload = () => {
    if (request.response?.location) {
      settle("");
      location.assign(request.response.location);
    } else settle(request.response?.error ?? `The server answered: ${request.status} ${request.statusText}.`);
  };
  refuse(form, "");
  bar.hidden = false;
  request.send(data);
}

function give(input, files) {
  const chosen = new DataTransfer();
  for (const file of input.multiple ? files : [files[0]]) chosen.items.add(file);
  input.files = chosen.files;
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

function takeFiles(form) {
  const atOnce = "atOnce" in form.dataset;
  if (atOnce) {
    document.addEventListener("paste", ({ clipboardData: { files } }) => {
      if (files.length) give(form.querySelector("[type=file]"), files);
    });
  }
  for (const zone of atOnce ? [form] : form.querySelectorAll(".files")) {
    const catcher = atOnce ? document : zone;
    catcher.addEventListener("dragover", (event) => {
      event.preventDefault();
      zone.classList.add("over");
    });
    catcher.addEventListener("dragleave", () => zone.classList.remove("over"));
    catcher.addEventListener("drop", async (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      const files = (await droppedFiles(event.dataTransfer)).map(({ file }) => file);
      if (files.length) give(zone.querySelector("[type=file]"), files);
    });
  }
}

// The pictures already shown are moved over, so that nothing flickers or is fetched again.
function swap(old, fresh) {
  const focused = old.contains(document.activeElement) && document.activeElement.id;
  const shown = new Map([...old.querySelectorAll("img")].map((image) => [image.getAttribute("src"), image]));
  for (const image of fresh.querySelectorAll("img")) {
    const twin = shown.get(image.getAttribute("src"));
    shown.delete(image.getAttribute("src"));
    if (twin) image.replaceWith(twin);
  }
  old.replaceWith(fresh);
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

async function follow() {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  let live, pressed;
  // A button that is replaced between press and release would lose the click.
  addEventListener("pointerdown", () => (pressed = true));
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (pressed = false));
  while ((live = document.querySelector("#live[data-running]"))) {
    await pause(POLL_MS);
    let text;
    try {
      text = await (await fetch(location.href)).text();
    } catch {
      await pause(RETRY_MS);
      continue;
    }
    const page = new DOMParser().parseFromString(text, "text/html");
    const fresh = page.getElementById("live");
    if (!fresh) return document.querySelector("main").replaceWith(page.querySelector("main"));
    if (pressed) continue;
    swap(live, fresh);
    if (!("running" in fresh.dataset)) {
      document.getElementById("announcer").textContent = `Finished. ${fresh.querySelector("h1")?.textContent ?? ""}`;
    }
  }
}

document.querySelectorAll("form[enctype]").forEach(takeFiles);
// On the document, so that they serve forms in a part that has been swapped too.
document.addEventListener("submit", (event) => {
  if (!event.target.hasAttribute("enctype")) return;
  event.preventDefault();
  upload(event.target);
});
document.addEventListener("change", ({ target }) => {
  if ("sends" in target.dataset) target.form.requestSubmit();
  else if (target.files?.length && target.form?.matches("[data-at-once], [data-on-choice]")) upload(target.form);
});
// Enter would press the form's first button, whichever field it is typed in.
document.querySelector(".toolbar")?.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input")) return;
  event.preventDefault();
  event.target.closest(".fields").querySelector("button").click();
});
for (const button of document.querySelectorAll("[data-back]")) {
  button.hidden = history.length < 2;
  button.onclick = () => history.back();
}
if (matchMedia("(max-width: 48rem)").matches) {
  document.querySelectorAll("[data-folds]").forEach((details) => (details.open = false));
}
follow();
