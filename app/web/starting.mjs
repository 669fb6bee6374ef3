// On its first start a server compiles its queries, and a request may wait for that.

const POLL = 1000;

export async function isStarting() {
  try {
    return (await (await fetch("ready")).json()).error?.code === "starting";
  } catch {
    return false; // the next request will say that the server has gone
  }
}

export async function untilStarted() {
  do await new Promise((resolve) => setTimeout(resolve, POLL));
  while (await isStarting());
}
