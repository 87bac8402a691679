// The lookup form. Its state is the URL's fragment, #index=5 or #leaf=0x2a, so that it can be linked to.

import { byId } from "./dom.js";

/** @typedef {{by: "index" | "leaf", text: string}} Query */

const form = /** @type {HTMLFormElement} */ (byId("lookup"));
const input = /** @type {HTMLInputElement} */ (byId("query"));
const choice = /** @type {RadioNodeList} */ (form.elements.namedItem("by"));

/** @type {(by: string, text: string | number) => string} */
export const linkTo = (by, text) => `#${new URLSearchParams({ [by]: String(text) })}`;

/** @returns {Query | undefined} */
export function currentQuery() {
  const fragment = new URLSearchParams(location.hash.slice(1));
  const by = fragment.has("leaf") ? "leaf" : "index";
  const text = fragment.get(by)?.trim();
  return text ? { by, text } : undefined;
}

/** @param {() => void} onChange */
export function watchQuery(onChange) {
  form.addEventListener("change", showHint);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    location.hash = linkTo(choice.value, input.value.trim());
  });
  addEventListener("hashchange", () => {
    fillForm();
    onChange();
  });
  fillForm();
}

function fillForm() {
  const query = currentQuery();
  input.value = query?.text ?? "";
  if (query) choice.value = query.by;
  showHint();
}

function showHint() {
  input.placeholder = choice.value === "leaf" ? "Decimal or 0x" : "0, 1, 2…";
}
