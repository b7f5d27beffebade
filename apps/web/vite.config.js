import { defaultClientConditions, defineConfig } from "vite";
import { licenses } from "./plugins/licenses.js";
import { packRegister } from "./plugins/pack-register.js";

const { collect, emit } = licenses();

export default defineConfig({
  // Relative addresses, so that the built folder works under any path of any host.
  base: "./",
  plugins: [collect, emit],
  resolve: { conditions: ["graph-matern-source", ...defaultClientConditions] },
  // The worker is one script inside the page's own, so that the page asks for nothing once it has loaded.
  worker: {
    format: "es",
    plugins: () => [packRegister(), collect],
    rollupOptions: { output: { inlineDynamicImports: true } },
  },
  build: {
    modulePreload: false,
    reportCompressedSize: false,
    chunkSizeWarningLimit: 10_000,
    assetsInlineLimit: 100_000,
    commonjsOptions: { requireReturnsDefault: (id) => id.endsWith(".json.packed") },
  },
  preview: { host: "127.0.0.1" },
});
