import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { devDependencies } from '../../../package.json';
import { UserError } from '../../core/errors';
import { runTool } from '../../harness/run-tool';
import { CACHE } from './engine';
import { copyLicences } from './licences';
import { RUNTIME, RUNTIME_SOURCES, linkWorker } from './sandboxed-worker';
import { bundleForNode, bundleForQuickJs, bundleListings, constants } from './scripts';
import { ARCHITECTURES, digest, toolchainFor } from './toolchain';

const OPTIONS = {
  /** A worker that cannot be built, or a warning, is an error. */
  strict: { type: 'boolean' },
  /** For this architecture as well as this machine's. */
  for: { type: 'string', multiple: true },
  /** With AddressSanitizer and UBSan, until the next build without. */
  sanitize: { type: 'boolean' },
} as const;

interface Options {
  strict?: boolean;
  sanitize?: boolean;
}

/** Leaves the worker up to date or absent, never stale. One that is not `wanted` is kept only if it is up to date. */
async function updateWorker(architecture: string, script: string, wanted: boolean, options: Options): Promise<void> {
  const toolchain = toolchainFor(architecture, options.sanitize && wanted);
  const [output, stampFile] = [`dist/worker-${architecture}`, `${CACHE}/worker-${architecture}.stamp`];
  const sources = [...RUNTIME_SOURCES, `${RUNTIME}/runtime.h`].map((path) => readFileSync(path, 'utf8'));
  const stamp = digest(script, await bundleListings(), await constants(), sources, toolchain, devDependencies);
  const isCurrent = existsSync(output) && existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp;
  if (isCurrent && !(wanted && options.strict)) return;

  try {
    if (!wanted) return rmSync(output, { force: true });
    await linkWorker(script, [...RUNTIME_SOURCES, ...(options.strict ? ['-Werror'] : [])], toolchain, output);
    writeFileSync(stampFile, stamp);
  } catch (error) {
    rmSync(output, { force: true });
    throw error;
  }
}

runTool(async (args) => {
  const { values } = parseArgs({ args, options: OPTIONS });
  mkdirSync(CACHE, { recursive: true });
  await bundleForNode('dist');
  copyLicences('dist/licenses');

  const script = await bundleForQuickJs(`${RUNTIME}/main.ts`);
  for (const architecture of new Set([process.arch, ...ARCHITECTURES])) {
    try {
      await updateWorker(architecture, script, [process.arch, ...(values.for ?? [])].includes(architecture), values);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      const problem = `Cannot build the sandboxed worker for ${architecture}: ${error.message}`;
      if (values.strict) throw new UserError(problem);
      console.error(
        `${problem}\nOn ${architecture}, nasmserver will use Node workers, which are slower and not confined.`,
      );
    }
  }
});
