// The public API, as the page uses it.
import { byId } from "./dom.js";

// A proxy gives these while the service starts again. The others would only come again.
const PASSING_STATUSES = [502, 503];
const PROXY_ADVICE = {
  413: "The request is larger than a proxy in front of the service allows.",
  504: "A proxy in front of the service stopped waiting for this solve.",
};

// The service's own no, with its problem document.
export class Refusal extends Error {
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

// The service did not answer, so the same request may yet succeed. If `isPassing`, it soon should.
export class NoAnswer extends Error {
  constructor(message, isPassing) {
    super(message);
    this.isPassing = isPassing;
  }
}

export const apiKey = () => byId("key").value.trim();

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function failureOf(status, text) {
  const problem = parsed(text);
  const isOwn = typeof problem?.code === "string" && typeof problem.detail === "string";
  if (isOwn && problem.code === "overloaded") return new NoAnswer("The service is busy with other requests.", true);
  if (isOwn && problem.code === "unauthorized") {
    const detail = apiKey() ? "The service does not accept the key in the box “API key”, at the top." : "This service needs a key. Enter it in the box “API key”, at the top.";
    return new Refusal({ ...problem, detail });
  }
  if (isOwn) return new Refusal(problem);
  const message = PROXY_ADVICE[status] ?? `The service cannot be reached: something in front of it answered with the status ${status}.`;
  return new NoAnswer(message, PASSING_STATUSES.includes(status));
}

// Returns the `text` and the `headers` of a successful reply.
async function send(path, { headers, ...options }) {
  // A header carries bytes, so spell the key's UTF-8 out as such.
  const authorization = apiKey() && { authorization: String.fromCharCode(...new TextEncoder().encode(`Bearer ${apiKey()}`)) };
  let reply, text;
  try {
    reply = await fetch(`.${path}`, { ...options, headers: { ...headers, ...authorization } });
    text = await reply.text();
  } catch {
    options.signal?.throwIfAborted();
    throw new NoAnswer("The service cannot be reached. It may have stopped, or the network is down.", true);
  }
  if (!reply.ok) throw failureOf(reply.status, text);
  return { text, headers: reply.headers };
}

export function jsonOf({ text }) {
  const value = parsed(text);
  if (value === undefined) throw new NoAnswer("Something other than the service answered, such as a proxy's page to log in.", false);
  return value;
}

export function post(path, body, { signal, accept = "application/json" } = {}) {
  const isFile = body instanceof Blob;
  const headers = { accept, "content-type": isFile ? "application/octet-stream" : "application/json" };
  return send(path, { method: "POST", signal, body: isFile ? body : JSON.stringify(body), headers });
}

export const get = async (path, signal) => jsonOf(await send(path, { signal }));

export const ask = async (path, body, signal) => jsonOf(await post(path, body, { signal }));
