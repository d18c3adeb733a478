// What the latest step changed besides, how each file was read, and what this route does not take. None is a fault.
import { byId, make } from "./dom.js";

export function showNotes(files, setAside, remarks) {
  const opened = new Set([...byId("notes").querySelectorAll("details[open] summary")].map(({ textContent }) => textContent));
  const notes = [...files.values()].map(({ name, notes: lines }) => {
    const title = `How ${name} was read`;
    return make("details", { open: opened.has(title) }, make("summary", {}, title), make("p", {}, lines.join(" ")));
  });
  if (setAside.length) notes.push(make("p", {}, `This route does not use ${setAside.join(", ")}. ${setAside.length > 1 ? "They come" : "It comes"} back with a route that does.`));
  if (remarks.length) notes.unshift(make("p", { className: "remarks", role: "status" }, remarks.join(" ")));
  byId("notes").replaceChildren(...notes);
}
