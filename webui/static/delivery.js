// Sending scans file by file and piece by piece. The server says where each file is to go on from.

import { chosenFiles, droppedFiles } from "./dropped.js";

const AT_ONCE = 3; // files
const RETRY_MS = [1000, 2000, 4000, 8000, 15000, 30000];
const PASSING = [429, 502, 503, 504]; // answers that are worth another try
const MEGABYTE = 2 ** 20;

const zone = document.getElementById("delivery");
const [bar, said, refusal] = ["progress", "[role=status]", "[role=alert]"].map((part) => zone.querySelector(part));
const stay = (event) => event.preventDefault();
let busy;

async function ask(address, method, body, type) {
  for (const wait of RETRY_MS) {
    const headers = { Accept: "application/json", "Content-Type": type };
    const response = await fetch(address, { method, body, headers }).catch(() => null);
    if (response && !PASSING.includes(response.status)) {
      const answer = await response.json().catch(() => ({}));
      if (response.ok) return answer;
      throw new Error(answer.error ?? `The server answered: ${response.status} ${response.statusText}.`);
    }
    said.textContent = "The server does not answer. Trying again…";
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
  throw new Error("The server did not answer. Drop the same files again, and the upload goes on where it stopped.");
}

async function send(files) {
  if (!files.length) throw new Error("There are no files in that.");
  files.sort((a, b) => (a.path < b.path ? -1 : a.path > b.path)); // so that the server knows the list again
  const listed = files.map(({ path, file }) => ({ path, size: file.size, modified: file.lastModified }));
  const delivery = await ask(zone.dataset.action, "POST", JSON.stringify(listed), "application/json");
  const waiting = Object.entries(delivery.lacking);
  const total = listed.reduce((sum, { size }) => sum + size, 0);
  let left = waiting.reduce((sum, [index, got]) => sum + listed[index].size - got, 0);

  async function sendFile([index, offset]) {
    const { path, file } = files[index];
    while (offset !== null) {
      const piece = await file.slice(offset, offset + delivery.piece).arrayBuffer().catch(() => null);
      if (!piece) throw new Error(`${path}: it cannot be read. It may have been moved or changed.`);
      const { received } = await ask(`${delivery.location}/${index}/${offset}`, "PUT", piece, "application/octet-stream");
      left -= (received ?? file.size) - offset;
      offset = received;
      bar.value = total ? 1 - left / total : 1;
      said.textContent = `${Math.round((total - left) / MEGABYTE)} of ${Math.round(total / MEGABYTE)} MB: ${path}`;
    }
  }

  async function sendSome() {
    try {
      while (waiting.length) await sendFile(waiting.shift());
    } finally {
      waiting.length = 0; // after a failure the others stop too
    }
  }

  const ends = await Promise.allSettled(Array.from({ length: AT_ONCE }, sendSome));
  for (const { reason } of ends) if (reason) throw reason;
  return delivery.location;
}

async function take(files) {
  if (busy) return;
  [busy, bar.hidden, refusal.hidden] = [true, false, true];
  bar.removeAttribute("value");
  addEventListener("beforeunload", stay);
  let onward;
  try {
    onward = await send(await files);
  } catch (error) {
    [refusal.textContent, refusal.hidden] = [error.message, false];
  }
  removeEventListener("beforeunload", stay);
  [busy, bar.hidden, said.textContent] = [false, true, ""];
  if (onward) location.assign(onward);
}

zone.hidden = false;
zone.addEventListener("change", ({ target }) => {
  take(chosenFiles(target.files));
  target.value = "";
});
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
document.addEventListener("dragleave", () => zone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  take(droppedFiles(event.dataTransfer));
});
