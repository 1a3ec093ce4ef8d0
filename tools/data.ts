/** The public models and data sets with known answers. Their licences keep them out of the repository. */
import { resolve } from "node:path";

const FOLDER = Deno.env.get("ISINGLASS_DATA") ?? resolve(import.meta.dirname!, "../../shared/data");

/** The path of a file or folder of the reference data. */
export function dataPath(...parts: string[]): string {
  return resolve(FOLDER, ...parts);
}
