import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";

/** The register of coordinate systems is 15 MB of JSON, which most runs never open. */
const REGISTER = /@esri\/proj-codes\/[^/]+\.json$/;

/** Ships each file of the register gzipped, and unpacks it when its first property is read. */
export const packRegister = () => ({
  name: "pack-register",
  enforce: "pre",
  async resolveId(source, importer, options) {
    const found = source.endsWith(".json") && (await this.resolve(source, importer, options));
    return found && REGISTER.test(found.id) ? `${found.id}.packed` : undefined;
  },
  async load(id) {
    if (!id.endsWith(".json.packed")) return undefined;
    const content = readFileSync(id.replace(/\.packed$/, ""));
    const fflate = await this.resolve("fflate", import.meta.filename);
    return `
      import { gunzipSync, strFromU8, strToU8 } from ${JSON.stringify(fflate.id)};
      const unpack = () => JSON.parse(strFromU8(gunzipSync(strToU8(atob("${gzipSync(content).toString("base64")}"), true))));
      let unpacked;
      export default new Proxy({}, { get: (_, key) => (unpacked ??= unpack())[key] });`;
  },
});
