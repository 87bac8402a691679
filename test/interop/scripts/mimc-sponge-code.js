// Prints the creation code of the contract that the classic mixer hashes with.
// @ts-expect-error: it has no types
import { mimcSpongecontract } from "circomlibjs";

console.log(JSON.stringify(mimcSpongecontract.createCode("mimcsponge", 220)));
