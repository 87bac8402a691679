// The list of trees. Its state is the URL's fragment, #search=7 or #after=NAME, so that Back turns a page back.

import { get, Refusal } from "./api.js";
import { byId, html, say } from "./dom.js";
import { standing } from "./status.js";
import { counted, grouped, shortened } from "./words.js";

const ROWS = 20;

const input = /** @type {HTMLInputElement} */ (byId("wanted"));

const fragment = () => new URLSearchParams(location.hash.slice(1));

/** @type {(search: string, after?: string | null) => string} */
const linkTo = (search, after) => `#${new URLSearchParams({ ...(search && { search }), ...(after && { after }) })}`;

let shown = "";

/** @param {number} total how many trees are followed */
export async function showList(total) {
  const [search, after] = [fragment().get("search") ?? "", fragment().get("after") ?? ""];
  /** @type {{trees: import("./api.js").Status[], next: string | null}} */
  let page = { trees: [], next: null };
  let note = total ? `${counted(total, "tree")} followed` : "No trees yet. They appear here as they are created.";
  let malformed = false;
  try {
    page = await get("trees", { search, after, limit: String(ROWS) });
    if (search) note = `${page.trees.length ? "Matches" : "No matches"} for ${shortened(search)}, among ${counted(total, "tree")}`;
  } catch (error) {
    if (!(error instanceof Refusal) || !["bad_request", "unknown_tree"].includes(error.code)) throw error;
    malformed = error.code === "bad_request";
    note = malformed ? `“${shortened(search)}” is not an ID, an address or a name.` : "There is no such page.";
  }
  say("list-note", note);
  input.ariaInvalid = String(malformed);
  showLink("first-page", after && linkTo(search));
  showLink("next-page", page.next && linkTo(search, page.next));

  // Rows that were replaced for nothing would drop the keyboard's focus.
  const rows = page.trees.map(rowOf);
  const content = rows.map((row) => row.textContent).join();
  if (content !== shown) byId("trees").replaceChildren(...rows);
  shown = content;
}

/** @param {import("./api.js").Status} tree */
function rowOf(tree) {
  const [words, tone] = standing(tree);
  return html("li", {},
    html("a", { href: `?tree=${tree.name}` }, tree.name),
    html("span", { class: "quiet" }, tree.kind),
    html("span", { class: "quiet" }, counted(tree.size, "slot")),
    html("span", { class: "quiet" }, `version ${grouped(tree.version)}`),
    html("span", { class: "pill", "data-tone": tone }, words));
}

/** @type {(id: string, href: string | null) => void} */
function showLink(id, href) {
  byId(id).hidden = !href;
  byId(id).setAttribute("href", href ?? "");
}

const fillForm = () => (input.value = fragment().get("search") ?? "");

byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = linkTo(input.value.trim());
});
addEventListener("hashchange", fillForm);
fillForm();
