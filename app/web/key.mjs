// The API key, for a server that wants one. It lives in this tab's storage and in one header.

const NAME = "byways-api-key";
let key = remembered();
let asking = null;

// A browser that blocks storage throws, and the key then lasts only as long as the page.
function remembered(value) {
  try {
    if (value) sessionStorage.setItem(NAME, value);
    return sessionStorage.getItem(NAME);
  } catch {
    return value ?? null;
  }
}

export function currentKey() {
  return key;
}

/** Whether there is now another key than the one refused. Requests share one question. */
export async function replaceKey(refused) {
  if (key === refused) return (asking ??= ask().finally(() => (asking = null)));
  return true;
}

async function ask() {
  const dialog = document.getElementById("key");
  const input = dialog.querySelector("input");
  const reason = key ? "The server refused that key." : "This server needs an API key.";
  document.getElementById("key-reason").textContent = reason;
  input.value = dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => (dialog.onclose = resolve));
  if (dialog.returnValue) key = remembered(input.value.trim());
  return Boolean(dialog.returnValue);
}
