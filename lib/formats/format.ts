import type { ModelData } from "../model/data.ts";

/** What a reader may be told beside the text. */
export interface ParseContext {
  /** The file's name, for messages. */
  readonly file: string;
  /** The type of the variables, for a format that may not say. */
  readonly vartype?: "spin" | "binary";
}

/** One file format for models. */
export interface Format {
  /** Its extensions, in lower case and without the dot. */
  readonly extensions: readonly string[];
  /** Whether a file keeps the evidence and the parameters. */
  readonly holdsEvidenceAndParameters?: boolean;
  /** Whether the first few thousand characters of a text look like this format. */
  recognizes(head: string): boolean;
  /** Reads a text whose line ends are line feeds. */
  parse(text: string, context: ParseContext): ModelData;
  /** Writes a model, and tells `lose` of what only this format drops. It is absent if the format is only read. */
  write?(data: ModelData, context: WriteContext): string;
}

/** What a writer is given beside the model. */
export interface WriteContext {
  /** What follows "Cannot" in a message. */
  readonly action: string;
  /** Notes something that the file will not hold. */
  lose(what: string): void;
}
