import { preset } from "@graph-matern/tsup-preset";

export default preset();
