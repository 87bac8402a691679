import { createInterface } from "node:readline";
import ask from "./ask.js";

for await (const line of createInterface({ input: process.stdin })) {
  console.log(await ask({ way: process.argv[2], ...JSON.parse(line) }));
}
