// Builds elements. Strings only ever become text nodes.

/** @typedef {Record<string, string | number>} Attributes */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {(Node | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** @type {(tag: string, attributes: Attributes, ...children: (Node | string)[]) => HTMLElement} */
export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes: Attributes, ...children: (Node | string)[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/**
 * Leaves unchanged text alone, so that a selection survives and a screen reader does not repeat it.
 * @param {string} id
 * @param {string} text
 * @param {"good" | "wary" | "bad"} [tone]
 */
export function say(id, text, tone) {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
  if (tone) element.dataset.tone = tone;
  else delete element.dataset.tone;
}

/**
 * A row of a list of nodes.
 * @param {"peak" | "path" | "sibling"} kind
 * @param {string} name
 * @param {string} note
 * @param {string} value
 */
export const nodeRow = (kind, name, note, value) =>
  html("li", {},
    html("span", { class: `name ${kind}` }, name),
    html("span", { class: "quiet" }, note),
    html("span", { class: "value" }, value));
