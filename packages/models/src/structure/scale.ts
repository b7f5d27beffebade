/** The scale on which the target is modelled. */
export interface ScaleStructure {
  readonly transform?: "log" | "sqrt";
}
