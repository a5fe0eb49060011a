import { readFileSync, writeFileSync } from 'node:fs';
import type { ServerProcess } from '../../harness/server-process';
import { until } from '../../harness/until';

/** The resident size depends on when V8 last collected garbage. The heap after a forced collection shows a leak. */
const PROBE = `process.on('SIGUSR2', () => {
  // Dead buffers are freed behind a collection, and are sure to be gone only when the next one starts.
  gc();
  gc();
  const { heapUsed, external } = process.memoryUsage();
  require('node:fs').writeFileSync('live-bytes', String(heapUsed + external));
});`;

/** The environment that loads the probe into a server that starts in `folder`. Its workers inherit none of it. */
export function withMemoryProbe(folder: string): NodeJS.ProcessEnv {
  writeFileSync(`${folder}/probe.cjs`, PROBE);
  return { NODE_OPTIONS: '--expose-gc --require ./probe.cjs' };
}

export async function liveMiB(server: ServerProcess, folder: string): Promise<number> {
  const answer = `${folder}/live-bytes`;
  writeFileSync(answer, '');
  server.child.kill('SIGUSR2');
  return Number(await until(() => readFileSync(answer, 'utf8'))) / 2 ** 20;
}
