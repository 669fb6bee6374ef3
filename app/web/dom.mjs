// Elements. Every string becomes a text node, so no name from an index can become markup.

/** `h("p.hint", {title}, ..children)`. A property with a dash is an attribute. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  return fill(element, ...children);
}

/** An element of SVG, all of whose properties are attributes. */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, ...children);
}

/** Replaces the children. Lists are flattened, and `false` and `null` left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** The same, but the keyboard's focus stays on the control in the same place. */
export function refill(element, ...children) {
  const controls = () => [...element.querySelectorAll("button, input, summary, a")];
  const focused = controls().indexOf(document.activeElement);
  fill(element, ...children);
  controls()[focused]?.focus({ preventScroll: true });
}

export function swatch(colour) {
  const element = h("span.swatch");
  element.style.setProperty("--colour", colour);
  return element;
}

/** Each row begins with its heading. */
export function table(headings, rows) {
  return h(
    "table",
    h(
      "thead",
      h(
        "tr",
        headings.map((heading) => h("th", heading)),
      ),
    ),
    h(
      "tbody",
      rows.map(([first, ...rest]) =>
        h(
          "tr",
          h("th", first),
          rest.map((cell) => h("td", cell)),
        ),
      ),
    ),
  );
}
