// A design in a link. It stands after the #, so the browser sends it to no server.
import { fromBase64, toBase64 } from "./base64.js";
import { fromFile, toFile } from "./format.js";

const PREFIX = "#design=";
const MAX_LENGTH = 8000; // mail and chat programs cut longer links short

const through = (blob, transform) => new Response(blob.stream().pipeThrough(transform)).blob();

export async function linkTo(design) {
  const packed = await through(new Blob([JSON.stringify(toFile(design))]), new CompressionStream("deflate"));
  const text = (await toBase64(packed)).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (text.length > MAX_LENGTH) throw new Error("This design is too large for a link. Use Save design, and send the file.");
  return new URL(PREFIX + text, location.href).href;
}

// Returns the design in the page's address, if any. It leaves the address, or a reload would undo every edit.
export async function takeLinkedDesign() {
  if (!location.hash.startsWith(PREFIX)) return null;
  const text = location.hash.slice(PREFIX.length, PREFIX.length + MAX_LENGTH);
  history.replaceState(null, "", location.pathname + location.search);
  let json;
  try {
    const packed = new Blob([fromBase64(text.replaceAll("-", "+").replaceAll("_", "/"))]);
    json = JSON.parse(await (await through(packed, new DecompressionStream("deflate"))).text());
  } catch {
    throw new Error("The link is damaged, or was cut short.");
  }
  return fromFile(json ?? {});
}
