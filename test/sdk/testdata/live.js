import { equal, fails } from "./check.js";
import { REMOVED } from "./scene.js";

const refuse = (code) => Response.json({ error: { code, message: code } }, { status: 503 });
const next = async (events) => (await events.next()).value;

export async function minBlockWaitsForATransaction({ tree, client, write }) {
  const minBlock = (await client.getBlockNumber({ cacheTime: 0 })) + 1n;
  const waiting = Promise.all([undefined, "all"].map((hideAmong) => tree.proof({ leaf: 1000n, minBlock, hideAmong })));
  await write("insert", 1000n);
  equal((await waiting).map(({ leaf }) => leaf), [1000n, 1000n]);
}

export async function aRefusedWaitIsRepeated({ through }) {
  const refusals = ["behind", "unavailable"];
  const urls = new Set();
  const tree = await through(async (url) => (urls.add(url) && refusals.length ? refuse(refusals.shift()) : fetch(url)));
  equal([(await tree.proof({ index: 1, minBlock: 1 })).index, refusals, urls.size], [1, [], 1]);
}

export async function aWaitEnds({ tree, through }) {
  const never = { index: 0, minBlock: 1e9 };
  const controller = new AbortController();
  setTimeout(() => controller.abort("enough"), 20);
  await fails(tree.proof({ ...never, signal: controller.signal }), "enough");
  await fails(tree.status({ signal: controller.signal }), "enough");
  await fails((await through(async () => refuse("behind"), { timeout: 500 })).proof(never), "timeout");
  await fails((await through(fetch, { timeout: 500 })).proof(never), "timeout");
}

export async function aDownloadMayTakeLongButNotPause({ url, through }) {
  const bytes = new Uint8Array(await (await fetch(`${url}/v1/subtrees/1/0`)).arrayBuffer());
  const pause = () => new Promise((resolve) => setTimeout(resolve, 50));
  // Timers fire in order however slow the machine is, so no pause is taken for a long one.
  const trickle = (stopsAt) => async (_, { signal }) => {
    let sent = 0;
    return new Response(new ReadableStream({
      start: (stream) => signal.addEventListener("abort", () => stream.error(signal.reason)),
      async pull(stream) {
        await pause();
        if (sent >= bytes.length) stream.close();
        else if (sent < stopsAt) stream.enqueue(bytes.slice(sent, (sent += 16)));
      },
    }));
  };
  equal((await (await through(trickle(Infinity), { timeout: 1000 })).proof({ index: 1, hideAmong: 2 })).index, 1);
  await fails((await through(trickle(128), { timeout: 1000 })).proof({ index: 1, hideAmong: 2 }), "timeout");
}

export async function theStreamOutlivesItsConnection({ through, states }) {
  // Each connection breaks off inside its third event, and a gateway refuses the second.
  let connections = 0;
  const tree = await through(async (url, init) => {
    if (++connections === 2) return new Response("slow down", { status: 429 });
    const reader = (await fetch(url, init)).body.pipeThrough(new TextDecoderStream()).getReader();
    let text = "";
    while (text.split("\n\n").length < 3) text += (await reader.read()).value;
    const body = `${text.split("\n\n").slice(0, 2).join("\n\n")}\n\nid: 9`;
    return new Response(body, { headers: { "Content-Type": "text/event-stream" } });
  });
  const seen = [];
  for await (const event of tree.changes({ from: 4 })) if (seen.push(event) === 6) break;
  equal(seen.map(({ version, root }) => [version, root]), [[3, undefined], ...states.slice(3).map(({ version, root }) => [version, root])]);
  equal([seen[1].leaves.length, seen[5].kind, seen[5].index], [11, "remove", REMOVED]);
}

export async function theStreamReportsARollback({ tree, client, write }) {
  const controller = new AbortController();
  const events = tree.changes({ signal: controller.signal });
  const { version } = await next(events);
  const snapshot = await client.request({ method: "evm_snapshot" });
  await write("insert", 2000n);
  const orphan = await next(events);
  equal([orphan.type, orphan.version, orphan.leaves], ["change", version + 1, [2000n]]);

  await client.request({ method: "evm_revert", params: [snapshot] });
  await client.request({ method: "anvil_mine", params: ["0x2"] });
  await write("insert", 3000n);
  const resumed = tree.changes({ after: orphan.id });
  for (const stream of [events, resumed]) {
    const [rollback, change] = [await next(stream), await next(stream)];
    equal([rollback.type, rollback.version, change.leaves], ["rollback", version, [3000n]]);
  }
  await resumed.return();
  const waiting = events.next();
  controller.abort("enough");
  await fails(waiting, "enough");
  await fails(tree.changes({ after: "nonsense" }).next(), "bad_request");
}
