// The chain's side of a post that page.js proves: `join` prints the page's input, and `submit` takes its output.
import { client, indexerUrl } from "../../../examples/membership/chain.js";
import { join, read, submit } from "../../../examples/membership/club.js";
import { decode, encode } from "./bigjson.js";

const [topic, message] = ["pages", "proved in a browser"];
const [step, made] = process.argv.slice(2);

if (step === "join") {
  const member = await join();
  const signals = { scope: await read("scopeOf", topic), messageHash: await read("hashOf", message) };
  console.log(encode({ indexerUrl, member, signals, minBlock: await client.getBlockNumber({ cacheTime: 0 }) }));
} else {
  const post = { topic, message, ...decode(made) };
  const before = await read("spent", post.nullifier);
  await submit(post);
  console.log(`${before} ${await read("spent", post.nullifier)}`);
}
