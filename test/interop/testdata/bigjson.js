// JSON with bigints as decimal strings.
export const encode = (value) => JSON.stringify(value, (_, item) => (typeof item === "bigint" ? `${item}` : item));
export const decode = (text) => JSON.parse(text, (_, item) => (typeof item === "string" && /^\d+$/.test(item) ? BigInt(item) : item));
