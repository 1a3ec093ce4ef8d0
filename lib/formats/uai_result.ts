/** The UAI competitions' result files. */
import { writeAtomically } from "../core/files.ts";
import { checkValue, is } from "../core/options.ts";
import { quote } from "../core/wording.ts";
import { fileName, readText } from "./text.ts";
import { Tokens } from "./tokens.ts";

/** A solution in a UAI result file. Variables and states go by number. `logZ` is natural, though the file's is base 10. */
export type UaiResult =
  | { readonly task: "PR"; readonly logZ: number }
  | { readonly task: "MAR"; readonly marginals: readonly (readonly number[])[] }
  | { readonly task: "MAP"; readonly states: readonly number[] };

/** Reads a `PR`, `MAR`, `MAP` or `MPE` result for one case of evidence. Of several solutions the last counts. */
export async function readUaiResult(path: string | URL): Promise<UaiResult> {
  const tokens = new Tokens(await readText(path), fileName(path));
  const task = tokens.next("the task");
  const counted = <Item>(item: () => Item): Item[] =>
    Array.from({ length: tokens.integer("a count", 0, tokens.mostLeft) }, item);
  const state = (): number => tokens.integer("a state", 0, 2 ** 31);
  let result: UaiResult;
  do {
    if (task === "PR") result = { task, logZ: tokens.number("log Z") * Math.LN10 };
    else if (task === "MAR") result = { task, marginals: counted(() => counted(() => tokens.number("a probability"))) };
    else if (task === "MAP" || task === "MPE") result = { task: "MAP", states: counted(state) };
    else throw tokens.error(`the task is ${quote(task)}; only PR, MAR, MAP and MPE are supported`);
  } while (tokens.accept("-begin-"));
  tokens.end("the solution (the 2010 dialect, which counts its cases, is not supported)");
  return result;
}

/** Writes a result in the competitions' format. */
export async function writeUaiResult(path: string | URL, result: UaiResult): Promise<void> {
  checkValue("write the result", "its task", result?.task, is.oneOf("PR", "MAR", "MAP"));
  const numbers = result.task === "PR"
    ? [result.logZ / Math.LN10]
    : result.task === "MAP"
    ? [result.states.length, ...result.states]
    : [result.marginals.length, ...result.marginals.flatMap((marginal) => [marginal.length, ...marginal])];
  checkValue("write the result", "its content", numbers, is.numbers);
  await writeAtomically(path, `${result.task}\n${numbers.join(" ")}\n`);
}
