// Routes on a download, for offline.py: node offline.mjs MODULE DOWNLOAD < TRIPS.

import { readFileSync } from "node:fs";

const { readSubgraph } = await import(process.argv[2]);
const content = readFileSync(process.argv[3]);
const trips = JSON.parse(readFileSync(0, "utf8"));
const opened = performance.now();
const subgraph = await readSubgraph(content);
const opening = (performance.now() - opened) / 1000;

const answers = trips.map(({ locations, ...options }) => {
  const began = performance.now();
  try {
    const route = subgraph.route(...locations, options);
    const seconds = (performance.now() - began) / 1000;
    return { ...(route ?? { guaranteed: subgraph.guarantees?.(...locations, options) }), seconds };
  } catch (error) {
    if (!error.code) throw error;
    return { error: error.code, message: error.message, guaranteed: false };
  }
});
console.log(JSON.stringify({ opening, answers }));
