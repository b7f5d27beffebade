import { setUp } from "./workspace.js";

setUp();
await import("./kernels.js");
