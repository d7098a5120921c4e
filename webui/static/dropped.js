// The files in what was dropped or chosen, folders included, each as { path, file }.

const isHidden = (name) => name.startsWith(".") || /^(__MACOSX|@eaDir|Thumbs\.db|desktop\.ini)$/i.test(name);

async function* walk(entry) {
  if (isHidden(entry.name)) return;
  if (entry.isFile) {
    yield { path: entry.fullPath.slice(1), file: await new Promise((...settle) => entry.file(...settle)) };
    return;
  }
  const reader = entry.createReader();
  // A folder is listed some entries at a time.
  for (let some; (some = await new Promise((...settle) => reader.readEntries(...settle))).length; ) {
    for (const inner of some) yield* walk(inner);
  }
}

export function chosenFiles(files) {
  return [...files]
    .map((file) => ({ path: file.webkitRelativePath || file.name, file }))
    .filter(({ path }) => !path.split("/").some(isHidden));
}

// To be called while the drop event lasts: its items are gone afterwards.
export async function droppedFiles(transfer) {
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
  if (!entries.some((entry) => entry.isDirectory)) return chosenFiles(transfer.files);
  const found = [];
  for (const entry of entries) for await (const one of walk(entry)) found.push(one);
  return found;
}
