// On its first start a server compiles its queries, and a request may wait for that.

const POLL = 1000;

/** Shows `note` for as long as the server is starting, and says whether it was. */
export async function noteWhileStarting(note) {
  let was = false;
  while (await isStarting()) {
    was = true;
    note.hidden = false;
    await new Promise((resolve) => setTimeout(resolve, POLL));
  }
  note.hidden = true;
  return was;
}

async function isStarting() {
  try {
    return (await (await fetch("ready")).json()).error?.code === "starting";
  } catch {
    return false; // the next request will say that the server has gone
  }
}
