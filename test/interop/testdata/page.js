import { proveMembership } from "../../../examples/membership/prover.js";
import { connect } from "../../../sdk/dist/index.js";
import { decode, encode } from "./bigjson.js";

export default async function (input) {
  const { indexerUrl, member, signals, minBlock } = decode(JSON.stringify(input));
  return encode(await proveMembership(await connect(indexerUrl), member, signals, minBlock));
}
