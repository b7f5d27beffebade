export type { Flags } from "@graph-matern/workflow/flags";
