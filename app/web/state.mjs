// One part of the address: the page's own keys, or a tool's.

/** Values by key. The URL is anyone's to write, so what does not parse counts as absent. */
export class State {
  #values;
  #prefix;

  /** `values` are URLSearchParams, which other states share. */
  constructor(values, prefix = "") {
    this.#values = values;
    this.#prefix = prefix;
  }

  text(key) {
    return this.#values.get(this.#prefix + key);
  }

  choice(key, choices) {
    return choices.includes(this.text(key)) ? this.text(key) : choices[0];
  }

  number(key) {
    return this.numbers(key, 1)?.[0] ?? null;
  }

  numbers(key, length) {
    const numbers = this.text(key)?.split(",").map(parseFloat);
    return numbers?.every(Number.isFinite) && numbers.length === (length ?? numbers.length)
      ? numbers
      : null;
  }

  point(key) {
    return this.points(key)?.[0] ?? null;
  }

  /** A list of at least `least` [lon, lat]. */
  points(key, least = 1) {
    const points = pairs(this.numbers(key) ?? []);
    return points.length >= least && points.every(isOnTheGlobe) ? points : null;
  }

  /** Lists are flattened. Nothing, and an empty list, remove the key. */
  set(key, value) {
    const text = String(value ?? "");
    if (text) this.#values.set(this.#prefix + key, text);
    else this.#values.delete(this.#prefix + key);
  }

  /** Sets those of `{key: value}` that are absent. */
  supply(values) {
    for (const [key, value] of Object.entries(values))
      if (this.text(key) === null) this.set(key, value);
  }

  /** Removes every key that begins so. */
  clear(beginning = "") {
    for (const key of [...this.#values.keys()])
      if (key.startsWith(this.#prefix + beginning)) this.#values.delete(key);
  }
}

export function pairs(numbers) {
  return numbers.flatMap((first, k) => (k % 2 ? [] : [[first, numbers[k + 1]]]));
}

export function isOnTheGlobe([lon, lat]) {
  return Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
}
