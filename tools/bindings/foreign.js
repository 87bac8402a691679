// Writes a Go binding for each Solidity interface in the folder below. `make generate` runs it.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = "indexer/protocol/internal/foreign";

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
const files = readdirSync(folder).filter((file) => file.endsWith(".sol"));
const out = mkdtempSync(join(tmpdir(), "treeline-foreign-"));
try {
  const sources = files.map((file) => `${folder}/${file}`);
  execFileSync("bin/forge", ["build", "--quiet", "--out", out, "--cache-path", join(out, "cache"), ...sources], { stdio: "inherit" });
  for (const file of files) {
    const type = basename(file, ".sol");
    const { abi } = JSON.parse(readFileSync(join(out, file, `${type}.json`), "utf8"));
    execFileSync("bin/abigen", ["--v2", "--pkg=foreign", `--type=${type}`, "--abi=-", `--out=${folder}/${type.toLowerCase()}.go`], {
      input: JSON.stringify(abi),
    });
  }
} finally {
  rmSync(out, { recursive: true });
}
