// What is on the screen, kept in the URL's fragment, which browsers send to no server.

/** Values by key. The URL is anyone's to write, so what does not parse counts as absent. */
export class State {
  #values;
  #changed;

  constructor(text, changed) {
    this.#values = new URLSearchParams(text);
    this.#changed = changed;
  }

  text(key) {
    return this.#values.get(key);
  }

  choice(key, choices) {
    return choices.includes(this.text(key)) ? this.text(key) : choices[0];
  }

  numbers(key, length) {
    const numbers = this.text(key)?.split(",").map(parseFloat);
    return numbers?.every(Number.isFinite) && numbers.length === (length ?? numbers.length)
      ? numbers
      : null;
  }

  /** A list of at least `least` [lon, lat]. */
  points(key, least = 1) {
    const numbers = this.numbers(key) ?? [];
    const points = numbers.flatMap((lon, k) => (k % 2 ? [] : [[lon, numbers[k + 1]]]));
    const isGood = points.every(([lon, lat]) => Math.abs(lon) <= 180 && Math.abs(lat) <= 90);
    return isGood && points.length >= least ? points : null;
  }

  /** Lists are flattened. Nothing, and an empty list, remove the key. */
  set(key, value) {
    const text = String(value ?? "");
    if (text) this.#values.set(key, text);
    else this.#values.delete(key);
    this.#changed();
  }

  toString() {
    return String(this.#values).replaceAll("%2C", ",");
  }
}
