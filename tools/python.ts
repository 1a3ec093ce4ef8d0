/** The Python that runs Jupyter and the peers. It lives in a virtual environment outside the checkout. */
import { homedir } from "node:os";
import { join } from "node:path";

const VENV = Deno.env.get("ISINGLASS_VENV") ?? join(homedir(), ".cache", "isinglass", "venv");

/** The path of the environment's interpreter. */
export const PYTHON: string = join(VENV, Deno.build.os === "windows" ? "Scripts/python.exe" : "bin/python");

function succeeds(command: string, args: string[]): boolean {
  try {
    return new Deno.Command(command, { args }).outputSync().success;
  } catch {
    return false; // There is no such program.
  }
}

/** Whether the environment has some PyPI packages, each given as `name` or `name==version`. */
export function hasPackages(packages: readonly string[]): boolean {
  const probe = "import sys, importlib.metadata as m; [m.version(p.split('==')[0]) for p in sys.argv[1:]]";
  return succeeds(PYTHON, ["-c", probe, ...packages]);
}

/** Makes the environment and installs packages in it, unless they are there. */
export function installPackages(packages: readonly string[]): void {
  if (hasPackages(packages)) return;
  console.error(`Installing ${packages.join(", ")} in ${VENV}`);
  const installed = (hasPackages(["pip"]) || succeeds("python3", ["-m", "venv", VENV])) &&
    succeeds(PYTHON, ["-m", "pip", "install", "--quiet", ...packages]);
  if (!installed) throw new Error(`Cannot install ${packages.join(", ")}: it needs python3 with venv, and PyPI`);
}

/** Runs a script with a JSON value on its standard input, and parses the last line that it prints as JSON. */
export async function runPython<Result>(script: URL, input: unknown = null): Promise<Result> {
  const args = [decodeURIComponent(script.pathname)];
  const child = new Deno.Command(PYTHON, { args, stdin: "piped", stdout: "piped", stderr: "piped" }).spawn();
  const sent = new Blob([JSON.stringify(input)]).stream().pipeTo(child.stdin).catch(() => {}); // It may not read it.
  const [{ success, stdout, stderr }] = await Promise.all([child.output(), sent]);
  if (!success) throw new Error(`${args[0]} failed:\n${new TextDecoder().decode(stderr)}`);
  return JSON.parse(new TextDecoder().decode(stdout).trimEnd().split("\n").at(-1)!);
}

if (import.meta.main) installPackages(Deno.args);
