import { onchainTable } from "ponder";

export const leaf = onchainTable("leaf", (t) => ({ index: t.bigint().primaryKey(), value: t.bigint().notNull() }));
