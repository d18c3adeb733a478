// Bytes as text, so that JSON and links can hold them.

const BYTES_AT_ONCE = 32768; // a function takes only so many arguments

export async function toBase64(blob) {
  const bytes = new Uint8Array(await blob.arrayBuffer());
  const parts = [];
  for (let start = 0; start < bytes.length; start += BYTES_AT_ONCE) {
    parts.push(String.fromCharCode(...bytes.subarray(start, start + BYTES_AT_ONCE)));
  }
  return btoa(parts.join(""));
}

export function fromBase64(text) {
  const characters = atob(text);
  return new Uint8Array(characters.length).map((_, at) => characters.charCodeAt(at));
}
