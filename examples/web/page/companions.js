// Tells the model from its companions, among files that were dropped together.

const MODEL = /\.(glb|gltf|obj|stl|ply)$/i;

// Takes a list of `{ path, file }`. Gives the model's `name` and `bytes`, its `companions` with their paths from its
// folder, and `notes` for the user.
export async function gather(files) {
  const model = files.length === 1 ? files[0] : files.find(({ path }) => MODEL.test(path));
  if (!model) throw new Error("None of these files is a GLB, glTF, OBJ, STL or PLY model.");
  const { name } = model.file;
  const folder = model.path.slice(0, -name.length);
  const read = async (file) => new Uint8Array(await file.arrayBuffer());

  const companions = [];
  for (const { path, file } of files.filter((other) => other !== model && !MODEL.test(other.path))) {
    companions.push({ path: path.startsWith(folder) ? path.slice(folder.length) : path, bytes: await read(file) });
  }
  const notes = files.length > companions.length + 1 ? [`Of several models, only ${name} is shown.`] : [];
  return { name, bytes: await read(model.file), companions, notes };
}
