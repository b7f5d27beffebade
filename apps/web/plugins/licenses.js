import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const PACKAGE_FOLDER = /^(.*\/node_modules\/(?:@[^/]+\/)?[^/]+|.*\/packages\/[^/]+)\//;

/** Packages with the same text share one copy of it. */
function notices(folders) {
  const namesByText = new Map();
  for (const folder of [...folders].sort()) {
    const { name, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = [license, ...files.map((file) => readFileSync(join(folder, file), "utf8").trim())].join(
      "\n\n",
    );
    namesByText.set(text, [...(namesByText.get(text) ?? []), name]);
  }
  return [...namesByText].map(([text, names]) => `== ${names.join(", ")}\n\n${text}\n`).join("\n\n");
}

/** Writes licenses.txt for all the code and data in the built folder. Vite's own list leaves out the worker's. */
export function licenses() {
  const folders = new Set();
  return {
    collect: {
      name: "collect-licenses",
      moduleParsed({ id }) {
        const [, folder] = PACKAGE_FOLDER.exec(id) ?? [];
        if (folder && !folder.includes("\0") && existsSync(join(folder, "package.json"))) folders.add(folder);
      },
    },
    emit: {
      name: "emit-licenses",
      generateBundle() {
        this.emitFile({ type: "asset", fileName: "licenses.txt", source: notices(folders) });
      },
    },
  };
}
