/** Runs notebooks in the Deno kernel and saves them with their outputs: `deno task notebooks [NAME.ipynb…]`. */
import { fileURLToPath } from "node:url";
import { writeAtomically } from "../lib/core/files.ts";
import { installPackages, runPython } from "./python.ts";

export const JUPYTER_PACKAGES: readonly string[] = ["nbclient", "nbformat"];
const FOLDER = new URL("../notebooks/", import.meta.url);

/** As much of a notebook's structure as is looked at here. */
export interface Notebook {
  cells: { outputs?: { output_type: string; data?: Record<string, string | string[]> }[] }[];
}

/** The file names of the notebooks. */
export function notebookNames(): string[] {
  return [...Deno.readDirSync(FOLDER)].map((entry) => entry.name).filter((name) => name.endsWith(".ipynb")).sort();
}

/** A notebook with fresh outputs. It rejects if a cell throws. */
export function executeNotebook(name: string | URL): Promise<Notebook> {
  const request = { deno: Deno.execPath(), path: fileURLToPath(new URL(name, FOLDER)) };
  return runPython(new URL("execute_notebook.py", import.meta.url), request);
}

if (import.meta.main) {
  installPackages(JUPYTER_PACKAGES);
  for (const name of Deno.args.length > 0 ? Deno.args : notebookNames()) {
    await writeAtomically(new URL(name, FOLDER), `${JSON.stringify(await executeNotebook(name), null, 1)}\n`);
  }
}
