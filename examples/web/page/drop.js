// Takes the files and folders that are dropped on an element.

// `onDrop` gets a promise of a list of `{ path, file }`.
export function takeDrops(element, onDrop) {
  element.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    element.classList.add("dropping");
  });
  element.addEventListener("dragleave", () => element.classList.remove("dropping"));
  element.addEventListener("drop", (event) => {
    event.preventDefault();
    element.classList.remove("dropping");
    // The items can be read only during the event.
    const items = Array.from(event.dataTransfer.items).filter((item) => item.kind === "file");
    if (items.length > 0) onDrop(Promise.all(items.map(filesOfItem)).then((lists) => lists.flat()));
  });
}

function filesOfItem(item) {
  const entry = item.webkitGetAsEntry();
  if (entry?.isDirectory) return filesOfEntry(entry);
  const file = item.getAsFile();
  return [{ path: file.name, file }];
}

async function filesOfEntry(entry) {
  if (entry.isFile) return [{ path: entry.fullPath.slice(1), file: await new Promise(entry.file.bind(entry)) }];
  const reader = entry.createReader();
  const children = [];
  // A folder is listed in batches, of which the last is empty.
  for (let batch; (batch = await new Promise(reader.readEntries.bind(reader))).length > 0; ) {
    children.push(...batch);
  }
  return (await Promise.all(children.map(filesOfEntry))).flat();
}
