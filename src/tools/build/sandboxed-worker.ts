import { existsSync, readFileSync, renameSync } from 'node:fs';
import { CACHE, engineObjects, QUICKJS, ZLIB } from './engine';
import { bundleListings, constants } from './scripts';
import { digest, execute, type Toolchain, toolchainFor } from './toolchain';

export const RUNTIME = 'src/worker/sandboxed';
export const RUNTIME_SOURCES = ['runtime.c', 'calls.c', 'sandbox.c'].map((name) => `${RUNTIME}/${name}`);

const BYTECODE_COMPILER = 'src/tools/build/bytecode.c';
const FLAGS = ['-std=gnu11', '-Wall', '-Wextra', `-I${RUNTIME}`, '-isystem', QUICKJS, '-isystem', ZLIB];

/** Links a script, the runtime and the engine into one executable. `inputs` are C files and further flags. */
export async function linkWorker(
  script: string,
  inputs: string[],
  toolchain: Toolchain,
  output: string,
): Promise<void> {
  const compiler = await bytecodeCompiler();
  const bytecode =
    (await execute([compiler, 'bytecode'], script)) + (await execute([compiler, 'listings'], await bundleListings()));
  await link(toolchain, [...inputs, '-x', 'c', '-', '-x', 'none'], output, bytecode + (await constantsInC()));
}

/** For the call `constant`. */
async function constantsInC(): Promise<string> {
  const rows = Object.entries(await constants()).map(
    ([name, text]) => `"${name}", (const char[]){${[...Buffer.from(text), 0].join()}}`,
  );
  return `const char *const constants[] = {${rows.join()}, NULL};\n`;
}

/** Bytecode is the same on both architectures, so this machine's engine makes it for either. */
async function bytecodeCompiler(): Promise<string> {
  const toolchain = toolchainFor(process.arch);
  const path = `${CACHE}/bytecode-${digest(await engineObjects(toolchain), readFileSync(BYTECODE_COMPILER, 'utf8'))}`;
  if (!existsSync(path)) await link(toolchain, [BYTECODE_COMPILER], path);
  return path;
}

async function link(toolchain: Toolchain, inputs: string[], output: string, stdin?: string): Promise<void> {
  const { compiler, linkFlags } = toolchain;
  // A server may be starting workers from this path, and must never meet half a file.
  const partial = `${output}.${process.pid}`;
  const objects = await engineObjects(toolchain);
  await execute([...compiler, ...FLAGS, ...linkFlags, ...inputs, ...objects, '-lm', '-lpthread', '-o', partial], stdin);
  renameSync(partial, output);
}
