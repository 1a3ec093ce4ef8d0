import { fileURLToPath } from "node:url";

/** The arguments of Deno that run the command line. */
export const CLI = ["run", "-A", "--quiet", fileURLToPath(new URL("../../lib/cli/main.ts", import.meta.url))];

/** Runs the command line in a process of its own. */
export async function cli(...args: string[]) {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args: [...CLI, ...args] }).output();
  return { code, stdout: new TextDecoder().decode(stdout), stderr: new TextDecoder().decode(stderr) };
}

/** A scratch folder for `using`. `path(name, content)` gives a path in it, and writes the content if there is any. */
export function scratch() {
  const folder = Deno.makeTempDirSync();
  return {
    folder,
    path(name: string, content?: string | Uint8Array) {
      const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
      if (bytes) Deno.writeFileSync(`${folder}/${name}`, bytes);
      return `${folder}/${name}`;
    },
    [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }),
  };
}
