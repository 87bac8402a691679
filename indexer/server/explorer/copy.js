// Offers a proof to copy, in the chosen format.

import { CIRCUIT_FORMATS, circuitInputs } from "./circuit.js";
import { byId, say } from "./dom.js";

const box = /** @type {HTMLTextAreaElement} */ (byId("json"));
const button = /** @type {HTMLButtonElement} */ (byId("copy"));
const padTo = /** @type {HTMLInputElement} */ (byId("pad-to"));

/** @type {Record<string, object>} */
let formats = {};
/** @type {Record<string, string>} */
let notes = {};

const chosenFormat = () => /** @type {HTMLInputElement} */ (byId("formats").querySelector(":checked")).value;
/** @param {string} format */
const radioOf = (format) => /** @type {HTMLInputElement} */ (byId("formats").querySelector(`[value="${format}"]`));
/** @param {string} format */
const labelOf = (format) => /** @type {HTMLElement} */ (radioOf(format).parentElement);

/** @type {Record<string, string>} */
const OWN_FORMATS = { semaphore: "zk-kit", "privacy-pool": "privacy-pool", mixer: "circom" };
let chosenFor = "";

/**
 * Starts on the format that a kind's own tools take. After that the choice is the reader's.
 * @param {import("./api.js").Status} status
 */
export function chooseFormatFor({ kind, hash }) {
  if (`${kind} ${hash}` === chosenFor) return;
  chosenFor = `${kind} ${hash}`;
  const own = OWN_FORMATS[kind] ?? "treeline";
  radioOf(own).checked = true;
  labelOf(own).hidden = false;
  labelOf("zk-kit-circom").hidden = Boolean(hash); // its circuit has Poseidon built in
}

/**
 * @param {Record<string, object>} proofByFormat
 * @param {Record<string, string>} noteByFormat
 */
export function offer(proofByFormat, noteByFormat) {
  [formats, notes] = [proofByFormat, noteByFormat];
  const format = chosenFormat();
  const proof = /** @type {import("./api.js").Proof} */ (formats.treeline);
  const padded = CIRCUIT_FORMATS.includes(format);
  const { text, note } = padded
    ? circuitInputs(proof, format, padTo.valueAsNumber)
    : { text: JSON.stringify(formats[format], null, 2), note: notes[format] ?? "" };
  byId("circuit").hidden = !padded;
  box.value = text;
  button.disabled = text === "";
  const omitsHash = proof.hash && format !== "treeline";
  say("format-note", omitsHash ? `${note} Whatever takes this must hash with ${proof.hash}.` : note);
  say("copied", "");
}

async function copy() {
  try {
    await navigator.clipboard.writeText(box.value);
  } catch {
    // A page on plain http has no navigator.clipboard.
    box.focus();
    box.select();
    if (!document.execCommand("copy")) return say("copied", "Selected: copy it with your keyboard or menu");
    button.focus();
  }
  say("copied", `Copied as ${chosenFormat()}`);
}

byId("formats").addEventListener("change", () => offer(formats, notes));
padTo.addEventListener("input", () => offer(formats, notes));
button.addEventListener("click", copy);
