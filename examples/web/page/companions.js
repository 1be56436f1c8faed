// Makes one file of those that were dropped together.
//
// The loader looks for a model's companions in the file system, and wasm has none. A glTF file can hold its buffers
// and images as data URIs, so they are put there. OBJ and PLY have no such form, and go without their textures.

const MODEL = /\.(glb|gltf|obj|stl|ply)$/i;

// Takes a list of `{ path, file }`. Gives the model's `name` and `bytes`, and `notes` for the user.
export async function gather(files) {
  const model = files.length === 1 ? files[0] : files.find(({ path }) => MODEL.test(path));
  if (!model) throw new Error("None of these files is a GLB, glTF, OBJ, STL or PLY model.");
  const { name } = model.file;
  const others = files.filter((other) => other !== model);
  const isGltf = /\.gltf$/i.test(name);

  const notes = [];
  if (others.some(({ path }) => MODEL.test(path))) notes.push(`Of several models, only ${name} is shown.`);
  if (!isGltf && others.some(({ path }) => !MODEL.test(path))) {
    notes.push("This page reads companion files only for a .gltf model.");
  }
  const whole = isGltf ? await embed(model, others, notes) : model.file;
  return { name, bytes: new Uint8Array(await whole.arrayBuffer()), notes };
}

async function embed(model, others, notes) {
  let gltf, references;
  try {
    gltf = JSON.parse(await model.file.text());
    references = [...(gltf.buffers ?? []), ...(gltf.images ?? [])];
  } catch {
    // The loader says better what is wrong.
    return model.file;
  }
  const external = references.filter((item) => typeof item?.uri === "string" && !/^data:/i.test(item.uri));
  for (const item of external) {
    const companion = find(item.uri, model, others);
    if (companion) {
      item.uri = new FileReaderSync().readAsDataURL(companion.file);
    } else if (Array.from(gltf.buffers ?? []).includes(item)) {
      throw new Error(`${model.file.name} needs ${item.uri}: drop them together, or drop their folder.`);
    } else {
      notes.push(`${item.uri} was not dropped with the model.`);
    }
  }
  return external.length > 0 ? new Blob([JSON.stringify(gltf)]) : model.file;
}

// The file at that path from the model, or else one of that name in any folder.
function find(uri, model, files) {
  const plain = (path) => path.replaceAll("\\", "/").normalize().toLowerCase();
  const lastPart = (path) => path.split("/").pop();
  const wanted = plain(model.path.slice(0, -model.file.name.length) + unescaped(uri));
  return (
    files.find(({ path }) => plain(path) === wanted) ??
    files.find(({ path }) => lastPart(plain(path)) === lastPart(wanted))
  );
}

// Some writers leave a percent sign as it is.
function unescaped(uri) {
  try {
    return decodeURIComponent(uri);
  } catch {
    return uri;
  }
}
