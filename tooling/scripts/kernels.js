// Says which kernels the built workspace runs on. With --require-native, any others are a failure.
import { backend } from "../../packages/sparse-linalg/dist/index.js";

const { name, detail, hint } = backend();
console.log(`Running on the ${name === "native" ? name : `portable ${name}`} kernels (${detail}).`);
if (hint) console.log(hint);
if (process.argv.includes("--require-native") && name !== "native") process.exitCode = 1;
