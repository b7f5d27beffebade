import { preset } from "@graph-matern/vitest-preset";

export default preset();
