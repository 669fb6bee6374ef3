// Requests to the server that this page came from. A failure is an Error with a message for people.

import { currentKey, replaceKey } from "./key.mjs";

const WORDS = {
  too_far: "A marker is too far from any road. Move it closer to one.",
  no_route: "No open road leads from one marker to the other. Move one of them.",
  in_avoided_area: "A marker lies in the area to avoid. Move one of them.",
  empty_area: "There is no road in the area. Move it, or draw another.",
  overloaded: "The server is busy. Try again in a moment.",
};

export class Api {
  /** `profile` picks one of the server's indexes, or with null the first. */
  constructor(profile) {
    this.chosen = profile ? { profile } : {};
  }

  async get(path, parameters = {}) {
    const query = new URLSearchParams({ ...parameters, ...this.chosen });
    return (await send(`${path}?${query}`, {})).reply;
  }

  /** `{reply, method, time, path, curl}`. The reply is parsed JSON, or else an ArrayBuffer. */
  async post(path, request) {
    const body = JSON.stringify({ ...request, ...this.chosen });
    const headers = { "Content-Type": "application/json" };
    const { reply, response, time } = await send(path, { method: "POST", body, headers });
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
    throw new Error("The server did not answer. Is it still running?");
  }
  if (response.ok) return { reply, response, time: performance.now() - began };
  if (response.status === 401 && (await replaceKey(key))) return send(path, options);
  const { code, message = `status ${response.status}` } = reply.error ?? {};
  throw new Error(WORDS[code] ?? `The server refused: ${message}.`);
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
