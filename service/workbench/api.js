// The public API, as the page uses it.
import { byId } from "./dom.js";

export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

async function send(path, { headers, ...options }) {
  const key = byId("key").value.trim();
  const response = await fetch(`.${path}`, {
    ...options,
    headers: {
      ...headers,
      // A header carries bytes, so spell the key's UTF-8 out as such.
      ...(key && { authorization: String.fromCharCode(...new TextEncoder().encode(`Bearer ${key}`)) }),
    },
  });
  if (!response.ok) throw new Refusal(await response.json());
  return response;
}

export function post(path, body, { signal, accept = "application/json" } = {}) {
  const isFile = body instanceof Blob;
  const headers = { accept, "content-type": isFile ? "application/octet-stream" : "application/json" };
  return send(path, { method: "POST", signal, body: isFile ? body : JSON.stringify(body), headers });
}

export const get = async (path, signal) => (await send(path, { signal })).json();

export const ask = async (path, body, signal) => (await post(path, body, { signal })).json();

export function asCurl(path, request) {
  const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;
  return [
    `curl ${quote(new URL(`.${path}`, location.href).href)}`,
    "-H 'Content-Type: application/json'",
    ...(byId("key").value ? ['-H "Authorization: Bearer $NULLSTEER_API_KEY"'] : []),
    `-d ${quote(JSON.stringify(request))}`,
  ].join(" \\\n  ");
}
