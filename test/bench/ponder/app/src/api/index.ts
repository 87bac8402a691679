import { db } from "ponder:api";
import { leaf } from "ponder:schema";
import { Hono } from "hono";

export default new Hono().get("/count", async (c) => c.json(await db.$count(leaf)));
