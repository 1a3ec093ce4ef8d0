import { checkOptions, type Checks, checkValue, is } from "../core/options.ts";
import { plural } from "../core/wording.ts";
import type { Label } from "../model/variables.ts";
import { dataOf, Model } from "../model/model.ts";
import { bif } from "./bif.ts";
import { fg } from "./fg.ts";
import { dsl, net } from "./hugin.ts";
import { xdsl } from "./xdsl.ts";
import { xmlbif } from "./xmlbif.ts";
import { bqm } from "./bqm.ts";
import { efg, efgJson } from "./efg.ts";
import { qubo } from "./qubo.ts";
import { json } from "./native.ts";
import { coo } from "./coo.ts";
import type { Format } from "./format.ts";
import { gset } from "./gset.ts";
import { extensionOf, fileName, normalizeText, readError, readText } from "./text.ts";
import { parseUaiEvidence, uai } from "./uai.ts";

/** The name of a model file format. */
export type FormatName =
  | "uai"
  | "gset"
  | "coo"
  | "bif"
  | "fg"
  | "net"
  | "dsl"
  | "xmlbif"
  | "xdsl"
  | "json"
  | "bqm"
  | "qubo"
  | "efg"
  | "efg-json";

export const FORMATS: Readonly<Record<FormatName, Format>> = {
  json,
  bqm,
  uai,
  bif,
  net,
  dsl,
  xmlbif,
  xdsl,
  gset,
  coo,
  fg,
  qubo,
  efg,
  "efg-json": efgJson,
};
export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];
const HEAD_LENGTH = 8192;

/** Options of {@link parseModel}. */
export interface ParseModelOptions {
  /** The format. By default it is known by the extension, and then by the content. */
  readonly format?: FormatName;
  /** The type of a COO file's variables, if it has no header to say so. */
  readonly vartype?: "spin" | "binary";
}

/** Options of {@link readModel}. */
export interface ReadModelOptions extends ParseModelOptions {
  /** The text encoding, such as `"shift_jis"`. UTF-8, UTF-16 and Windows-1252 are recognised without it. */
  readonly encoding?: string;
  /** A UAI evidence file that holds one case, to be applied to the model. */
  readonly evidence?: string | URL;
}

const parseChecks: Checks<ParseModelOptions> = {
  format: is.oneOf(...FORMAT_NAMES),
  vartype: is.oneOf("spin", "binary"),
};

const formatsRead = new WeakMap<Model, FormatName>();

/** The format that a model was read from, if it is the very model that a reader returned. */
export function formatOf(model: Model): FormatName | undefined {
  return formatsRead.get(model);
}

function parse(text: string, file: string, { format, vartype }: ParseModelOptions): Model {
  if (text.trim() === "") throw readError(file, undefined, "it is empty");
  const head = text.trimStart().slice(0, HEAD_LENGTH);
  const byExtension = FORMAT_NAMES.filter((name) => FORMATS[name].extensions.includes(extensionOf(file)));
  format ??= byExtension.length === 1
    ? byExtension[0]
    : [...byExtension, ...FORMAT_NAMES].find((name) => FORMATS[name].recognizes(head));
  if (!format) {
    throw readError(file, undefined, `its format is not known; give format, one of ${FORMAT_NAMES.join(", ")}`);
  }
  const model = new Model(FORMATS[format].parse(text, { file, vartype }));
  formatsRead.set(model, format);
  return model;
}

/**
 * Reads a model from text.
 *
 * @example
 * ```ts
 * import { strictEqual } from "node:assert";
 * strictEqual(parseModel("# vartype=SPIN\n0 1 2").energy({ 0: 1, 1: -1 }), -2);
 * ```
 */
export function parseModel(text: string, options: ParseModelOptions = {}): Model {
  checkValue("read the model", "text", text, is.string);
  checkOptions("read the model", options, parseChecks);
  return parse(normalizeText(text), "the text", options);
}

/** Reads a model from a file, which may be packed with gzip. */
export async function readModel(path: string | URL, options: ReadModelOptions = {}): Promise<Model> {
  checkOptions("read the model", options, {
    ...parseChecks,
    encoding: is.string,
    evidence: is.either(is.string, is.object),
  });
  const model = parse(await readText(path, options.encoding), fileName(path), options);
  if (options.evidence === undefined) return model;
  const cases = await readEvidence(options.evidence, model);
  if (cases.length > 1) {
    const problem = `it holds ${plural(cases.length, "case")}, and a model takes one; readEvidence returns them all`;
    throw readError(fileName(options.evidence), undefined, problem);
  }
  const observed = model.given(cases[0]);
  formatsRead.set(observed, formatOf(model)!);
  return observed;
}

/** The cases of a UAI evidence file, in either dialect, each ready for `model.given`. */
export async function readEvidence(path: string | URL, model: Model): Promise<Record<string, Label>[]> {
  const { variables, sizes } = dataOf(model, "read the evidence");
  return parseUaiEvidence(await readText(path), fileName(path), sizes).map((observed) =>
    Object.fromEntries([...observed].map(([v, state]) => [variables.nameOf(v), variables.blockOf(v).labels[state]]))
  );
}
