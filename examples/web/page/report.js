// Shows figures, warnings and errors. Much of that text comes from files, so it is only ever set as `textContent`.

function show(id, text) {
  document.getElementById(id).textContent = text;
}

export function showError(text) {
  show("error", text);
  document.getElementById("error").hidden = !text;
}

export function showModel({ name, triangles, warnings }) {
  show("name", name);
  show("triangles", triangles.toLocaleString("en"));
  const box = document.getElementById("warnings");
  const items = warnings.map((text) => Object.assign(document.createElement("li"), { textContent: text }));
  box.querySelector("summary").textContent = items.length === 1 ? "1 warning" : `${items.length} warnings`;
  box.querySelector("ul").replaceChildren(...items);
  box.hidden = items.length === 0;
}

export function showFrame(frame, { width, height }) {
  show("time", `${frame.milliseconds.toFixed(1)} ms`);
  show("size", `${width} × ${height}`);
  for (const count of ["rasterized", "tests", "splits", "written"]) {
    show(count, frame[count].toLocaleString("en"));
  }
  show("overdraw", frame.overdraw?.toFixed(2) ?? "–");
  document.getElementById("legend").hidden = frame.overdraw === undefined;
}
