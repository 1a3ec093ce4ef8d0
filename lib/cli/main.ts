import { main } from "./mod.ts";

Deno.exitCode = await main(Deno.args);
