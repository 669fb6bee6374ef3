// Requests to the server that this page came from. A failure is an Error with a message for people.

import { refusal } from "./errors.mjs";
import { currentKey, replaceKey } from "./key.mjs";

export class Api {
  #chosen;
  #signal;

  /** `profile` picks one of the server's indexes, or with null the first. */
  constructor(profile = null, signal = null) {
    this.profile = profile;
    this.#chosen = profile ? { profile } : {};
    this.#signal = signal;
  }

  /** The same, with requests that end when `signal` aborts. */
  until(signal) {
    return new Api(this.profile, signal);
  }

  async get(path, parameters = {}) {
    const query = new URLSearchParams({ ...parameters, ...this.#chosen });
    return (await send(`${path}?${query}`, { signal: this.#signal })).reply;
  }

  /** `{reply, method, time, path, curl}`. The reply is parsed JSON, or else an ArrayBuffer. */
  async post(path, request) {
    const body = JSON.stringify({ ...request, ...this.#chosen });
    const headers = { "Content-Type": "application/json" };
    const options = { method: "POST", body, headers, signal: this.#signal };
    const { reply, response, time } = await send(path, options);
    const method = reply.method ?? response.headers.get("Byways-Method");
    return { reply, method, time, path, curl: curl(path, body, reply instanceof ArrayBuffer) };
  }
}

async function send(path, options) {
  const key = currentKey();
  const headers = { ...options.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const began = performance.now();
  let response, reply;
  try {
    response = await fetch(path, { ...options, headers });
    const isJson = response.headers.get("Content-Type")?.includes("json");
    reply = await (isJson ? response.json() : response.arrayBuffer());
  } catch {
    throw new Error("The server did not answer.");
  }
  if (response.ok) return { reply, response, time: performance.now() - began };
  if (response.status === 401 && (await replaceKey(key))) return send(path, options);
  throw refusal(response.status, reply?.error);
}

function curl(path, body, isBinary) {
  const quoted = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
  const words = [
    `curl ${quoted(new URL(path, location.origin + location.pathname).href)}`,
    currentKey() && '-H "Authorization: Bearer $BYWAYS_API_KEY"',
    `-H 'Content-Type: application/json' -d ${quoted(body)}`,
    isBinary && "-o area.byways",
  ];
  return words.filter(Boolean).join(" ");
}
