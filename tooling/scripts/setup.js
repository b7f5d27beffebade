import { setUp } from "./workspace.js";

setUp({ isWhole: true });
await import("./kernels.js");
